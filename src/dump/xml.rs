//! Walks XML element by element, by local name, since a dump's XML namespace changes with its schema.

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

/// Why XML cannot be read.
pub(super) type Problem = String;

pub(super) struct Walker<'a> {
    reader: Reader<&'a [u8]>,
}

impl<'a> Walker<'a> {
    /// `xml` may be any run of whole elements, with or without the tags of the root round them.
    pub(super) fn new(xml: &'a str) -> Self {
        let mut reader = Reader::from_str(xml);
        reader.config_mut().expand_empty_elements = true;
        reader.config_mut().allow_unmatched_ends = true;
        Self { reader }
    }

    /// How many bytes have been read.
    pub(super) fn position(&self) -> usize {
        self.reader.buffer_position() as usize
    }

    fn event(&mut self) -> Result<Event<'a>, Problem> {
        self.reader.read_event().map_err(|error| error.to_string())
    }

    /// The next element at any depth, or none at the end.
    pub(super) fn next_element(&mut self) -> Result<Option<BytesStart<'a>>, Problem> {
        loop {
            match self.event()? {
                Event::Start(element) => return Ok(Some(element)),
                Event::Eof => return Ok(None),
                _ => {}
            }
        }
    }

    /// The current element's next child, or none once it closes.
    pub(super) fn next_child(&mut self) -> Result<Option<BytesStart<'a>>, Problem> {
        loop {
            match self.event()? {
                Event::Start(element) => return Ok(Some(element)),
                Event::End(_) => return Ok(None),
                Event::Eof => return Err("an element is never closed".to_owned()),
                _ => {}
            }
        }
    }

    pub(super) fn skip(&mut self, element: &BytesStart) -> Result<(), Problem> {
        self.reader.read_to_end(element.name()).map(drop).map_err(|error| error.to_string())
    }

    /// The current element's text, unescaped once, with every line ending as `\n`.
    pub(super) fn text(&mut self) -> Result<String, Problem> {
        let rest = *self.reader.get_ref();
        let mut text = String::with_capacity(memchr::memchr(b'<', rest).unwrap_or(0));
        loop {
            match self.event()? {
                Event::Text(part) => text.push_str(&part.xml10_content()),
                Event::CData(part) => text.push_str(&part.xml10_content()),
                Event::GeneralRef(name) => match resolve_xml_entity(&name) {
                    Some(letter) => text.push_str(letter),
                    None => match name.resolve_char_ref() {
                        Ok(Some(letter)) => text.push(letter),
                        // The wikitext scanner knows HTML's entities.
                        _ => text.extend(["&", &name, ";"]),
                    },
                },
                Event::End(_) => return Ok(text),
                Event::Start(inner) => return Err(format!("<{}> stands unescaped in text", name(&inner))),
                Event::Eof => return Err("an element is never closed".to_owned()),
                _ => {}
            }
        }
    }

    /// The current element's text, without space round it.
    pub(super) fn word(&mut self) -> Result<String, Problem> {
        Ok(self.text()?.trim().to_owned())
    }
}

pub(super) fn name<'a>(element: &'a BytesStart) -> &'a str {
    element.local_name().into_inner()
}

pub(super) fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let found = element.try_get_attribute(name).ok()??;
    found.normalized_value(XmlVersion::Explicit1_0).ok().map(String::from)
}
