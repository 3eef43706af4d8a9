//! Each kind of template that writes text, in the languages that have rules for it.

#[path = "support/marked.rs"]
mod marked;
mod support;

use marked::check;

#[test]
fn quotations_are_prose() {
    let names = [
        ("ar", "اقتباس"),
        ("de", "Zitat"),
        ("el", "απόσπασμα"),
        ("en", "cquote"),
        ("es", "cita"),
        ("fr", "citation bloc"),
        ("it", "citazione"),
        ("ja", "Quotation"),
        ("pt", "citação"),
        ("ru", "цитата"),
        ("uk", "цитата"),
        ("vi", "trích dẫn"),
        ("zh", "引用"),
    ];
    for (lang, name) in names {
        check(&[(lang, &format!("A:{{{{{name}|Go [[west]].|Ann}}}}B."), "A:¦Go <west→West>.¦B.")]);
    }
    check(&[("ru", "А:\n{{начало цитаты}}\nИди.\n{{конец цитаты}}\nБ.", "А:¦Иди.¦Б.")]);
}

#[test]
fn interlanguage_templates_link_to_the_local_title() {
    check(&[
        ("en", "By {{ill|Ann Roe (poet)|de}} and {{ill|Bo|fr|lt=him}}.", "By <Ann Roe→Ann Roe (poet)> and <him→Bo>."),
        ("fr", "Par {{Lien|trad=Ann Roe|texte=elle}}.", "Par <elle→Ann Roe>."),
        ("uk", "Це {{нп|Сова (річка)||en|Owl}}.", "Це <Сова→Сова (річка)>."),
        ("zh", "在{{tsl|en|Oakton|橡树镇}}。", "在<橡树镇→橡树镇>。"),
        ("pt", "Por {{ill|en|Ana}}.", "Por <Ana→Ana>."),
        ("ar", "في {{وإو|عر=بلوط|تر=Oak}}.", "في <بلوط→بلوط>."),
    ]);
}

#[test]
fn ships_stations_and_sovereigns_make_links() {
    check(&[
        ("en", "On {{HMS|Teal|1880}}.", "On <HMS Teal (1880)→HMS Teal (1880)>."),
        ("en", "On {{uss|Teal|AM-1|3}} or {{RMS|Teal||2}}.", "On <Teal (AM-1)→USS Teal (AM-1)> or <Teal→RMS Teal>."),
        ("vi", "Trên {{ship|HMAS|Teal|M1|6}}.", "Trên <HMAS Teal→HMAS Teal (M1)>."),
        (
            "en",
            "At {{rws|Oakley|Fife}} or {{stn|Ash}}.",
            "At <Oakley→Oakley railway station (Fife)> or <Ash→Ash station>.",
        ),
        (
            "fr",
            "Sous {{souverain2|Léon Ier d'Arménie}} et {{noble-|Léon II (pape)}}.",
            "Sous <Léon Ier→Léon Ier d'Arménie> et Léon II.",
        ),
    ]);
}

#[test]
fn flags_and_codes_link_to_the_country_in_the_wikis_language() {
    check(&[
        ("en", "In {{flag|GER}}, {{NOR}} and {{flag|Fife}}.", "In <Germany→Germany>, <Norway→Norway> and <Fife→Fife>."),
        ("en", "By {{fb|NED}}.", "By <Netherlands→Netherlands national football team>."),
        ("ja", "国は{{JPN}}と{{flag|Norway}}。", "国は<日本→日本>と<ノルウェー→ノルウェー>。"),
        ("fr", "En {{Suisse}}.\n\n{{Suisse}}", "En <Suisse→Suisse>."),
        ("en", "In {{flag|QQQ}} it ends.", ""),
    ]);
}

#[test]
fn templates_write_or_spare_the_first_sentence() {
    check(&[
        (
            "it",
            "{{Bio|Nome=Ada|Cognome=Neri|Sesso=F|LuogoNascita=Bra|AnnoNascita=1950|Attività=attrice|Nazionalità=italiana}}",
            "Ada Neri (<Bra→Bra>, <1950→1950>) è un'<attrice→Attrice> italiana.",
        ),
        (
            "it",
            "{{Bio|Nome=Ugo|PostCognomeVirgola=detto Ughi|AnnoMorte=1300|Attività=scultore|Attività2=editore}}",
            "Ugo, detto Ughi (... – <1300→1300>), è stato uno <scultore→Scultore> ed <editore→Editore>.",
        ),
        ("en", "'''Ann Roe''' {{post-nominals|country=GBR|OBE|FRS}} sang.", "Ann Roe OBE FRS sang."),
        ("en", "'''Tula''' ({{langx|ru|Тула}}) lies south.", "Tula (Russian: Тула) lies south."),
        ("fr", "Il {{ref nec|date=mai 2020|part [[tôt]]}}.", "Il part <tôt→Tôt>."),
        ("ar", "البلوط {{إنج|Oak}} شجرة.", "البلوط (بالإنجليزية: Oak) شجرة."),
        ("pt", "No {{séc|XII}} tinha {{fmtn|12000}} casas.", "No século XII tinha 12 000 casas."),
    ]);
}

#[test]
fn numeric_dates_are_written_out() {
    check(&[
        ("fr", "Le {{date|01/05/1890}} et en {{date|1890-06}}.", "Le 1er mai 1890 et en juin 1890."),
        ("de", "Am {{FormatDate|1890-05-02}}.", "Am 2. Mai 1890."),
        ("en", "On {{date|1890-05-02}} or {{dts|1890-05-03}}.", "On 2 May 1890 or May 3, 1890."),
        ("es", "El {{fecha|1890-05-02}}.", "El 2 de mayo de 1890."),
        ("it", "Il {{data|1|5|1890}}.", "Il 1º maggio 1890."),
        ("pt", "Em {{dtlink|2|5|1890}}.", "Em 2 de maio de 1890."),
        ("ru", "Это {{дата|02.05.1890}}.", "Это 2 мая 1890."),
        ("zh", "在{{date|1890-05-02}}。", "在1890年5月2日。"),
        ("xx", "On {{start date|1890|05|02}}.", "On 1890-05-02."),
    ]);
}

#[test]
fn unit_codes_are_spelled() {
    check(&[
        ("en", "It is {{convert|2|e9cuft}} or {{convert|5|PD/sqkm}}.", "It is 2 billion cu ft or 5 /km²."),
        ("uk", "Це {{convert|2|e6m3/s}}.", "Це 2 млн м³/s."),
        ("xx", "It is {{convert|2|e6sqyd}}.", "It is 2 ×10⁶ yd²."),
    ]);
}

#[test]
fn english_measures_show_their_conversion() {
    check(&[
        ("en", "It is {{convert|12|km}}.", "It is 12 kilometres (7.5 mi)."),
        ("en", "It is {{convert|1,234|m|ft|sp=us}}.", "It is 1,234 meters (4,049 ft)."),
        ("en", "A {{convert|100|ft|m|0|adj=on}} mast.", "A 100-foot (30 m) mast."),
        ("en", "It is {{convert|-5|to|20|C}}.", "It is −5 to 20 °C (23 to 68 °F)."),
        ("en", "It is {{cvt|10|mi|km|order=flip}}.", "It is 16 km (10 mi)."),
        ("en", "It is {{convert|3|kg|km}}.", "It is 3 kg."),
    ]);
}

#[test]
fn parser_functions_compute() {
    check(&[
        ("de", "Es sind {{formatnum:{{#expr: 25000 / 3 round 1}}}} Tiere.", "Es sind 8.333,3 Tiere."),
        ("en", "It is {{#ifexpr: 2 > 3|big|small}} and {{#switch: b|a=x|b|c=y|z}}.", "It is small and y."),
        ("en", "It is {{#expr: 1 / 0}} tall. It ends.", "It ends."),
    ]);
}
