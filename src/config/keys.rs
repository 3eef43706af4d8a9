//! The keys that each table takes, and advice for those that it does not.

use super::Kind;

pub(super) const TOP: &[&str] = &["extract", "infer", "describe", "languages"];
pub(super) const PROVIDERS: &[&str] = &["builtin", "plugin", "command"];
pub(super) const FOR_COMMANDS: &[&str] = &["timeout", "workers"];

pub(super) fn of_stage(kind: Kind) -> Vec<&'static str> {
    let own: &[&str] = match kind {
        Kind::Extract => &["templates"],
        Kind::Infer => &["model", "encoder", "precision", "prompt", "student", "device", "shared"],
        Kind::Describe => &["shared"],
    };
    [PROVIDERS, &["options", "depends"], FOR_COMMANDS, own].concat()
}

/// What to do about `key`, which is not among `known`.
pub(super) fn advice(key: &str, known: &[&str]) -> String {
    let lower = key.to_lowercase();
    let homes: Vec<Kind> = Kind::ALL.into_iter().filter(|&kind| of_stage(kind).contains(&key)).collect();
    let closest = known.iter().min_by_key(|name| strsim::damerau_levenshtein(&lower, name));
    let is_close = |name: &&&str| {
        let shared_start = lower.chars().zip(name.chars()).take_while(|(one, other)| one == other).count();
        shared_start >= 4 || strsim::damerau_levenshtein(&lower, name) <= name.len().div_ceil(4)
    };
    if !homes.is_empty() {
        let tables: Vec<String> = homes.iter().map(|kind| format!("[{}]", kind.name())).collect();
        format!("it belongs under {}", tables.join(" or "))
    } else if let Some(name) = closest.filter(is_close).or_else(|| known.iter().find(is_close)) {
        format!("did you mean `{name}`?")
    } else if known.contains(&"options") {
        format!("the keys here are {}, and a plugin's own go under `options`", known.join(", "))
    } else {
        format!("the keys here are {}", known.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn advice_names_the_near_key_or_the_right_table() {
        let infer = of_stage(Kind::Infer);
        assert_eq!(advice("promt", &infer), "did you mean `prompt`?");
        assert_eq!(advice("MODEL", &infer), "did you mean `model`?");
        assert_eq!(advice("inference", TOP), "did you mean `infer`?");
        assert_eq!(advice("lang", TOP), "did you mean `languages`?");
        assert_eq!(advice("model", TOP), "it belongs under [infer]");
        assert!(advice("colour", &infer).ends_with("go under `options`"));
    }
}
