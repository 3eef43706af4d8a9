//! HTML character references.

use std::borrow::Cow;

const MAX_REFERENCE_BYTES: usize = 34;

/// Decodes the reference at the start of `text`, returning its value and its length.
pub(crate) fn at_start(text: &str) -> Option<(Cow<'static, str>, usize)> {
    let body = text.strip_prefix('&')?;
    let end = body.bytes().take(MAX_REFERENCE_BYTES).position(|byte| byte == b';')?;
    let name = &body[..end];
    let value = match name.strip_prefix('#') {
        Some(number) => Cow::Owned(numbered(number)?.to_string()),
        None => {
            let table = &html_escape::NAMED_ENTITIES;
            Cow::Borrowed(table[table.binary_search_by(|(known, _)| (*known).cmp(name.as_bytes())).ok()?].1)
        }
    };
    Some((value, end + 2))
}

fn numbered(number: &str) -> Option<char> {
    let code = match number.strip_prefix(['x', 'X']) {
        Some(hex) => u32::from_str_radix(hex, 16),
        None => number.parse(),
    };
    match code.ok()? {
        // Old pages use Windows-1252 positions, as browsers allow.
        code @ 0x91..=0x97 => "‘’“”•–—".chars().nth(code as usize - 0x91),
        9 | 10 | 13 => Some(' '),
        code => char::from_u32(code).filter(|c| !c.is_control()),
    }
}

/// Decodes every reference in `text`, once.
pub(crate) fn decode(text: &str) -> Cow<'_, str> {
    if !text.contains('&') {
        return Cow::Borrowed(text);
    }
    let mut decoded = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(at) = rest.find('&') {
        let (value, length) = at_start(&rest[at..]).unwrap_or((Cow::Borrowed("&"), 1));
        decoded.push_str(&rest[..at]);
        decoded.push_str(&value);
        rest = &rest[at + length..];
    }
    Cow::Owned(decoded + rest)
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn references_are_decoded_once() {
        assert_eq!(decode("&amp;lt; &eacute;&#233;&#xE9; &#150;"), "&lt; ééé –");
    }

    #[test]
    fn what_is_no_reference_stays() {
        assert_eq!(decode("R&D; &#0; &#xD800; &"), "R&D; &#0; &#xD800; &");
    }
}
