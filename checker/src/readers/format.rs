//! The formats, and which of them a text is in.

use regex::bytes::Regex;
use serde::{Deserialize, Serialize};

use super::text::Text;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
pub enum Format {
    Opb,
    Wbo,
    Cnf,
    /// With MCNF, which names an objective before each weight.
    #[value(alias = "mcnf")]
    Wcnf,
    Mps,
    Lp,
    Wcsp,
    Cfn,
}

/// So much of the first line is looked at.
const LINE_BYTES: usize = 2000;
/// How that line starts, in any case.
const OPENINGS: [(Format, &str); 6] = [
    (Format::Cnf, r"p\s+cnf\s"),
    (Format::Wcnf, r"p\s+wcnf\s|(h|o\d+\s+[\d.]+)(\s+-?\d+)+$"),
    (Format::Cfn, r#"[{\[]\s*($|"?problem\b|[{\[])"#),
    (Format::Opb, r"(min|max|soft)\s*:"),
    (Format::Mps, r"NAME(\s+[^\s<>=;:]+)*$|ROWS$|OBJSENSE\b"),
    (Format::Lp, r"(min|max)(imi[sz]e|imum)?($|\s+[^:\s])"),
];
const WCSP_HEADER: &str = r"[^\s\d.]\S*(\s+\d+){4}$";
const WEIGHTED_CLAUSE: &str = r"[\d.]+(\s+-?\d+)*\s+0$";

impl Format {
    pub fn named(name: &str) -> Option<Format> {
        clap::ValueEnum::from_str(name, true).ok()
    }

    pub fn name(self) -> String {
        clap::ValueEnum::to_possible_value(&self).expect("none is hidden").get_name().into()
    }

    /// By the first line that is no comment where that tells, and else by the name.
    pub fn of(text: Text) -> Format {
        let lines = text.data.split_inclusive(|&byte| byte == b'\n');
        let start: usize = lines.clone().take_while(|line| is_comment(line)).map(<[u8]>::len).sum();
        let line = lines.clone().find(|line| !is_comment(line)).unwrap_or_default().trim_ascii_start();
        let line = line[..line.len().min(LINE_BYTES)].trim_ascii_end();
        let opens = |pattern| opens_with(line, pattern);
        let named = text.suffixes().iter().find_map(|suffix| Format::named(suffix));
        let told = OPENINGS.iter().find(|(_, pattern)| opens(pattern)).map(|&(format, _)| format);
        match (named, told) {
            // lp_solve's language opens as OPB does, but its variables are continuous.
            (Some(Format::Lp), Some(Format::Opb)) if !text.has_opb_header(start) => Format::Lp,
            // A weighted CSP opens with a name of its author's choice.
            (Some(Format::Wcsp), _) | (None, None) if opens(WCSP_HEADER) => Format::Wcsp,
            (_, Some(format)) | (Some(format), None) => format,
            (None, None) if opens(WEIGHTED_CLAUSE) => Format::Wcnf,
            (None, None) => Format::Opb,
        }
    }
}

/// Whether the bytes start as the pattern has it, in any case.
pub fn opens_with(bytes: &[u8], pattern: &str) -> bool {
    Regex::new(&format!(r"(?i-u)\A(?:{pattern})")).expect("the pattern is valid").is_match(bytes)
}

/// In any of the formats. A blank line counts as one.
fn is_comment(line: &[u8]) -> bool {
    match line.trim_ascii_start() {
        [] | [b'*' | b'\\' | b'#', ..] | [b'c'] => true,
        [b'c', next, ..] => !next.is_ascii_alphanumeric() && !matches!(next, b'_' | b':'),
        [b'C', next, ..] => next.is_ascii_whitespace(),
        _ => false,
    }
}
