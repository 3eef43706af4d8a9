//! Turns the rows of `wb_items_per_site`, `page_props` and `redirect` into facts.

use std::io::Read;

use crate::sql::{Event, Reader};
use crate::{Error, Fact, edition_of_site, item_number};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Table {
    Sitelinks,
    PageProps,
    Redirects,
    /// The XML dump has all that this table could add.
    Pages,
}

/// A column's name, and its place in a dump that does not name its columns.
type Column = (&'static str, usize);

/// Each table's name, and the columns that are used.
const TABLES: [(Table, &str, &[Column]); 4] = [
    (Table::Sitelinks, "wb_items_per_site", &[("ips_item_id", 1), ("ips_site_id", 2), ("ips_site_page", 3)]),
    (Table::PageProps, "page_props", &[("pp_page", 0), ("pp_propname", 1), ("pp_value", 2)]),
    (Table::Redirects, "redirect", &[("rd_from", 0), ("rd_namespace", 1), ("rd_interwiki", 3), ("rd_fragment", 4)]),
    (Table::Pages, "page", &[]),
];

/// The facts in an SQL dump. Stop at the first error.
pub struct Tables<'a> {
    reader: Reader<'a>,
    lang: Option<String>,
    default_lang: Option<String>,
    /// The current table, and the places of the columns that are used.
    current: Option<(Table, Vec<usize>)>,
    met_known_table: bool,
}

impl<'a> Tables<'a> {
    /// Starts reading. Tables of one wiki's pages belong to `lang`, or else to the database that the dump's opening
    /// comment names, or else to `default_lang`.
    pub fn new(input: impl Read + 'a, lang: Option<String>, default_lang: Option<String>) -> Self {
        Self { reader: Reader::new(input), lang, default_lang, current: None, met_known_table: false }
    }

    fn next_fact(&mut self) -> Result<Option<Fact>, Error> {
        while let Some(event) = self.reader.advance()? {
            if event == Event::Table {
                self.enter_table()?;
            } else if let Some(fact) = self.fact_of_row()? {
                return Ok(Some(fact));
            }
        }
        if self.met_known_table {
            return Ok(None);
        }
        let found = match self.reader.table() {
            "" => "no table".to_owned(),
            table => format!("the table {table:?}"),
        };
        Err(self.reader.malformed(format!("it holds {found}, not wb_items_per_site, page_props, redirect or page")))
    }

    fn enter_table(&mut self) -> Result<(), Error> {
        self.current = None;
        let Some(&(table, name, used)) = TABLES.iter().find(|(_, name, _)| *name == self.reader.table()) else {
            return Ok(());
        };
        self.met_known_table = true;
        let named = self.reader.columns();
        let mut places = Vec::new();
        for &(column, usual) in used {
            match if named.is_empty() { Some(usual) } else { named.iter().position(|name| name == column) } {
                Some(place) => places.push(place),
                // Before 2008 the table had no fragments.
                None if table == Table::Redirects => return Ok(()),
                None => return Err(self.reader.malformed(format!("the table {name} has no column {column}"))),
            }
        }
        if self.lang.is_none() {
            self.lang = self.reader.database().and_then(edition_of_site).or_else(|| self.default_lang.take());
        }
        self.current = Some((table, places));
        Ok(())
    }

    fn fact_of_row(&self) -> Result<Option<Fact>, Error> {
        let Some((table, places)) = &self.current else { return Ok(None) };
        let width = self.reader.width();
        let columns = self.reader.columns().len();
        if (columns > 0 && width != columns) || (*table != Table::Redirects && places.iter().any(|&at| at >= width)) {
            return Err(self.reader.malformed(format!("a row has {width} values, which do not fit its table")));
        }
        let bytes = |used: usize| self.reader.value(places[used]).unwrap_or_default();
        let text = |used| std::str::from_utf8(bytes(used)).map_err(|_| Error::NotUtf8 { line: self.reader.line() });
        let id = || text(0)?.parse::<u64>().map_err(|_| self.reader.malformed("an id is not a whole number"));
        let lang = || self.lang.clone().ok_or(Error::UnknownWiki);
        Ok(match table {
            Table::Sitelinks => match edition_of_site(text(1)?) {
                Some(lang) => Some(Fact::Sitelink { item: id()?, lang, title: text(2)?.replace('_', " ") }),
                None => None,
            },
            Table::PageProps if bytes(1) == b"wikibase_item" => match item_number(text(2)?) {
                Some(item) => Some(Fact::PageItem { lang: lang()?, page_id: id()?, item }),
                None => None,
            },
            Table::PageProps if bytes(1) == b"disambiguation" => {
                Some(Fact::PageDisambiguation { lang: lang()?, page_id: id()? })
            }
            Table::Redirects if bytes(1) == b"0" && bytes(2).is_empty() && !bytes(3).is_empty() => {
                // MediaWiki cuts a fragment at 255 bytes, even inside a character.
                let fragment = String::from_utf8_lossy(bytes(3)).into_owned();
                Some(Fact::RedirectFragment { lang: lang()?, page_id: id()?, fragment })
            }
            _ => None,
        })
    }
}

impl Iterator for Tables<'_> {
    type Item = Result<Fact, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_fact().transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn facts(sql: impl AsRef<[u8]>) -> Result<Vec<Fact>, Error> {
        Tables::new(sql.as_ref(), None, None).collect()
    }

    #[test]
    fn every_layout_gives_the_same_sitelink() {
        for sql in [
            "/*M!999999\\- enable the sandbox mode */\nINSERT INTO `wb_items_per_site` VALUES\n(1,7,'enwiki','a\\'),(b'),\n(2,7,'commonswiki','c');",
            "CREATE TABLE IF NOT EXISTS wb_items_per_site (ips_site_page blob, ips_site_id enum('a,b'), ips_item_id int,
             PRIMARY KEY (a, b)) ENGINE=InnoDB; insert ignore into db.wb_items_per_site values ('a''),(b', \"enwiki\", '7');",
            "REPLACE INTO `db`.`wb_items_per_site` (`ips_item_id`,`ips_site_id`,`ips_site_page`) VALUES (7,_binary 'enwiki',0x6127292C2862);",
        ] {
            assert_eq!(facts(sql).unwrap(), [Fact::Sitelink { item: 7, lang: "en".into(), title: "a'),(b".into() }]);
        }
    }

    #[test]
    fn page_tables_take_their_wiki_from_the_opening_comment() {
        let sql = b"-- Host: db1    Database: zh_yuewiki\r\n\
            INSERT INTO `page` VALUES (1,0,'A',0.5e-3);\n\
            INSERT INTO `page_props` VALUES (1,'wikibase_item','Q5',NULL),(2,'disambiguation','',NULL),(2,'x','\xFF',-1);\n\
            INSERT INTO `redirect` VALUES (3,0,'A','','Life'),(4,0,'A',NULL,NULL),(5,0,'A','wikt','B'),(6,4,'A','','C');";
        let lang = || "zh-yue".to_owned();
        let expected = [
            Fact::PageItem { lang: lang(), page_id: 1, item: 5 },
            Fact::PageDisambiguation { lang: lang(), page_id: 2 },
            Fact::RedirectFragment { lang: lang(), page_id: 3, fragment: "Life".into() },
        ];
        assert_eq!(facts(sql).unwrap(), expected);
    }

    #[test]
    fn an_empty_table_is_no_error_but_a_foreign_one_is() {
        assert_eq!(facts("CREATE TABLE `page` (`page_id` int);").unwrap(), []);
        assert!(facts("CREATE TABLE `pagelinks` (`a` int);").unwrap_err().to_string().contains("\"pagelinks\""));
        assert!(facts("Just some words.").unwrap_err().to_string().contains("no table"));
    }

    #[test]
    fn failures_say_where_and_why() {
        let rows = |rows: &str| facts(format!("INSERT INTO page_props VALUES\n{rows}")).unwrap_err();
        assert!(matches!(rows("(1,'a','b',NULL),\n(2,'a"), Error::CutShort { line: 3 }));
        assert!(matches!(rows("(1,'a','b',NULL)"), Error::CutShort { line: 2 }));
        assert!(matches!(rows("(1,'a');"), Error::Malformed { line: 2, .. }));
        assert!(matches!(rows("(1,'disambiguation','',NULL);"), Error::UnknownWiki));
    }
}
