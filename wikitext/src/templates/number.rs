//! Ways to write numbers.

use crate::site::NumberStyle;

/// Writes a plain number such as `-1234.5` in the wiki's style, and anything else as it is.
pub(super) fn write(number: &str, style: &NumberStyle, out: &mut String) {
    let unsigned = number.trim_start_matches(['-', '−', '+']);
    let (whole, fraction) = unsigned.split_once('.').map_or((unsigned, None), |(whole, rest)| (whole, Some(rest)));
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    if whole.is_empty() || !is_digits(whole) || !fraction.is_none_or(is_digits) {
        return out.push_str(number);
    }
    out.push_str(&number[..number.len() - unsigned.len()]);
    for (index, digit) in whole.char_indices() {
        if index > 0 && (whole.len() - index) % 3 == 0 && whole.len() >= style.grouped_from {
            out.push_str(style.thousands);
        }
        out.push(digit);
    }
    out.extend(fraction.into_iter().flat_map(|digits| [style.decimal, digits]));
}

/// Writes a number from 1 to 3999 in Roman numerals, and anything else as it is.
pub(super) fn write_roman(number: &str, out: &mut String) {
    const VALUES: [u16; 13] = [1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1];
    const NUMERALS: [&str; 13] = ["M", "CM", "D", "CD", "C", "XC", "L", "XL", "X", "IX", "V", "IV", "I"];
    let Some(mut left) = number.parse::<u16>().ok().filter(|value| (1..4000).contains(value)) else {
        return out.push_str(number);
    };
    for (value, numeral) in VALUES.into_iter().zip(NUMERALS) {
        while left >= value {
            out.push_str(numeral);
            left -= value;
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::Site;

    #[test]
    fn numbers_take_the_wikis_separators() {
        for (lang, number, written) in [
            ("en", "-1234567.25", "-1,234,567.25"),
            ("de", "1234.5", "1.234,5"),
            ("pl", "1234", "1234"),
            ("en", "ca. 5", "ca. 5"),
        ] {
            let mut out = String::new();
            super::write(number, &Site::new(lang).numbers, &mut out);
            assert_eq!(out, written);
        }
    }

    #[test]
    fn roman_numerals_subtract() {
        let mut out = String::new();
        super::write_roman("1949", &mut out);
        assert_eq!(out, "MCMXLIX");
    }
}
