//! The arithmetic of `{{#expr:…}}`.
//!
//! Expression crates do not fit: MediaWiki has operators of its own, such as `round` and `div`, and its own precedence.

/// Brackets and signs may nest this deep.
const MAX_DEPTH: usize = 50;
/// Functions bind more tightly than any infix operator but `e`, and signs as tightly as that.
const FUNCTION_PRECEDENCE: u8 = 9;
const SIGN_PRECEDENCE: u8 = 10;

struct Infix {
    symbol: &'static str,
    precedence: u8,
    apply: fn(f64, f64) -> f64,
}

const fn infix(symbol: &'static str, precedence: u8, apply: fn(f64, f64) -> f64) -> Infix {
    Infix { symbol, precedence, apply }
}

/// A symbol comes before any that it begins with.
const INFIXES: [Infix; 18] = [
    infix("e", SIGN_PRECEDENCE, |a, b| a * 10f64.powf(b)),
    infix("^", 8, f64::powf),
    infix("*", 7, |a, b| a * b),
    infix("/", 7, |a, b| a / b),
    infix("div", 7, |a, b| a / b),
    infix("mod", 7, |a, b| a.trunc() % b.trunc()),
    infix("+", 6, |a, b| a + b),
    infix("-", 6, |a, b| a - b),
    infix("round", 5, |a, b| (a * 10f64.powf(b.trunc())).round() / 10f64.powf(b.trunc())),
    infix("<=", 4, |a, b| f64::from(a <= b)),
    infix(">=", 4, |a, b| f64::from(a >= b)),
    infix("<>", 4, |a, b| f64::from(a != b)),
    infix("!=", 4, |a, b| f64::from(a != b)),
    infix("<", 4, |a, b| f64::from(a < b)),
    infix(">", 4, |a, b| f64::from(a > b)),
    infix("=", 4, |a, b| f64::from(a == b)),
    infix("and", 3, |a, b| f64::from(a != 0.0 && b != 0.0)),
    infix("or", 2, |a, b| f64::from(a != 0.0 || b != 0.0)),
];

struct Prefix {
    symbol: &'static str,
    precedence: u8,
    apply: fn(f64) -> f64,
}

const fn function(symbol: &'static str, apply: fn(f64) -> f64) -> Prefix {
    Prefix { symbol, precedence: FUNCTION_PRECEDENCE, apply }
}

const PREFIXES: [Prefix; 10] = [
    Prefix { symbol: "-", precedence: SIGN_PRECEDENCE, apply: |a| -a },
    Prefix { symbol: "+", precedence: SIGN_PRECEDENCE, apply: |a| a },
    function("not", |a| f64::from(a == 0.0)),
    function("abs", f64::abs),
    function("floor", f64::floor),
    function("ceil", f64::ceil),
    function("trunc", f64::trunc),
    function("sqrt", f64::sqrt),
    function("ln", f64::ln),
    function("exp", f64::exp),
];

/// The value to MediaWiki's 14 significant digits, or `None` where it would show an error or an exponent.
pub(super) fn evaluate(expression: &str) -> Option<f64> {
    let expression = expression.replace('−', "-").to_lowercase();
    let mut parser = Parser { rest: &expression };
    let value = parser.expression(0, 0).filter(|value| value.abs() < 1e14 && (value.abs() >= 1e-5 || *value == 0.0))?;
    // Adding zero turns -0 into 0.
    format!("{value:.13e}").parse::<f64>().ok().filter(|_| parser.rest.trim().is_empty()).map(|value| value + 0.0)
}

struct Parser<'a> {
    rest: &'a str,
}

impl Parser<'_> {
    fn accept(&mut self, symbol: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    /// Reads on while operators bind more tightly than `precedence`.
    fn expression(&mut self, precedence: u8, depth: usize) -> Option<f64> {
        let mut value = self.operand(depth)?;
        while let Some(infix) = INFIXES.iter().find(|infix| infix.precedence > precedence && self.accept(infix.symbol))
        {
            value = (infix.apply)(value, self.expression(infix.precedence, depth + 1)?);
        }
        value.is_finite().then_some(value)
    }

    fn operand(&mut self, depth: usize) -> Option<f64> {
        if depth > MAX_DEPTH {
            return None;
        }
        if let Some(prefix) = PREFIXES.iter().find(|prefix| self.accept(prefix.symbol)) {
            return self.expression(prefix.precedence, depth + 1).map(prefix.apply);
        }
        if self.accept("(") {
            return self.expression(0, depth + 1).filter(|_| self.accept(")"));
        }
        if self.accept("pi") {
            return Some(std::f64::consts::PI);
        }
        let length = self.rest.bytes().take_while(|byte| byte.is_ascii_digit() || *byte == b'.').count();
        let (number, rest) = self.rest.split_at(length);
        self.rest = rest;
        number.parse().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::evaluate;

    #[test]
    fn operators_bind_as_in_mediawiki() {
        for (expression, value) in [
            ("2 + 3 * 4", 14.0),
            ("(2 + 3) * 4 - 1 - 1", 18.0),
            ("-2^2", 4.0),
            ("100 * 2 / 3 round 1", 66.7),
            ("1234 round -2", 1200.0),
            ("0.1 + 0.2", 0.3),
            ("1.5e3 mod 7", 2.0),
            ("floor 2.7 + 1 >= 3 and not 0", 1.0),
        ] {
            assert_eq!(evaluate(expression), Some(value), "{expression}");
        }
    }

    #[test]
    fn errors_give_no_value() {
        for expression in ["", "1 / 0", "2 +", "(1", "1 2", "two", &"(".repeat(100_000)] {
            assert_eq!(evaluate(expression), None);
        }
    }
}
