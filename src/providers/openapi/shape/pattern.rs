//! A schema's `pattern`: what matches it, and how to make up something that does.

use std::sync::OnceLock;

use regex::{Regex, RegexBuilder};
use regex_syntax::hir::{Class, Hir, HirKind};

use crate::limits::MIB;

/// No made-up text is longer, and no more parts of a pattern are visited to make it.
const LONGEST: usize = 2_000;

/// What a compiled pattern may take, by [`weight`].
const LARGEST: usize = 8 * MIB;

/// It is matched in linear time, so it cannot have look-arounds or back-references.
pub struct Pattern {
    pub source: Box<str>,
    /// In the syntax of the engine, with its flags.
    translated: String,
    /// Compiled on first use: a document has many patterns, and a test suite meets few.
    regex: OnceLock<Option<Regex>>,
    tree: Hir,
}

impl Pattern {
    /// Reads a pattern as JavaScript does. The error says why it cannot be used.
    pub fn new(source: &str) -> Result<Pattern, &'static str> {
        const REFUSED: &str = "it is malformed, or has a look-around or a back-reference";
        // Some documents write one as a literal, such as `/^[a-z]+$/i`, which nothing would match.
        let literal = source.strip_prefix("/^").and_then(|_| source[1..].rsplit_once('/'));
        let (bare, flags) = literal
            .filter(|(_, flags)| flags.chars().all(|flag| "gimsu".contains(flag)))
            .unwrap_or((source, ""));
        let translated = jsonschema_regex::to_rust_regex(bare).map_err(|()| REFUSED)?;
        let tree = regex_syntax::parse(&translated).map_err(|_| REFUSED)?;
        if weight(&tree) > LARGEST {
            return Err("it repeats too much");
        }
        let translated = format!("{}{translated}", if flags.contains('i') { "(?i)" } else { "" });
        Ok(Pattern { source: source.into(), translated, regex: OnceLock::new(), tree })
    }

    pub fn is_match(&self, text: &str) -> bool {
        let compile = || RegexBuilder::new(&self.translated).size_limit(8 * LARGEST).build().ok();
        self.regex.get_or_init(compile).as_ref().is_none_or(|regex| regex.is_match(text))
    }

    /// Text that should match, with each repeat taken as nearly `repeats` times as it allows.
    /// `roll` gives a number below its argument.
    pub fn sample(&self, repeats: u32, roll: &mut impl FnMut(usize) -> usize) -> String {
        let (mut text, mut parts) = (String::new(), vec![&self.tree]);
        for _ in 0..LONGEST {
            let Some(part) = parts.pop() else { break };
            match part.kind() {
                HirKind::Empty | HirKind::Look(_) => {}
                HirKind::Literal(bytes) => text += &String::from_utf8_lossy(&bytes.0),
                HirKind::Class(class) => text.extend(letter_of(class, roll)),
                HirKind::Repetition(repeat) => {
                    let times = repeats.min(repeat.max.unwrap_or(u32::MAX)).max(repeat.min) as usize;
                    parts.extend(std::iter::repeat_n(&*repeat.sub, times.min(LONGEST)));
                }
                HirKind::Capture(group) => parts.push(&group.sub),
                HirKind::Concat(all) => parts.extend(all.iter().take(LONGEST).rev()),
                HirKind::Alternation(any) => parts.extend(any.first()),
            }
        }
        text
    }
}

/// Roughly the bytes that a pattern takes once it is compiled, with each repeat spelled out.
fn weight(part: &Hir) -> usize {
    let sum = |parts: &[Hir]| parts.iter().map(weight).fold(0, usize::saturating_add);
    match part.kind() {
        HirKind::Class(Class::Unicode(class)) if !class.is_ascii() => 1_000 + 64 * class.ranges().len(),
        HirKind::Literal(bytes) => 32 * bytes.0.len(),
        HirKind::Repetition(repeat) => {
            weight(&repeat.sub).saturating_mul(repeat.max.unwrap_or(repeat.min).max(1) as usize)
        }
        HirKind::Capture(group) => weight(&group.sub),
        HirKind::Concat(parts) | HirKind::Alternation(parts) => sum(parts),
        _ => 128,
    }
}

/// A letter or a digit, if the class has one.
fn letter_of(class: &Class, roll: &mut impl FnMut(usize) -> usize) -> Option<char> {
    let Class::Unicode(class) = class else { return None };
    let has = |letter: &char| class.iter().any(|range| (range.start()..=range.end()).contains(letter));
    let plain: Vec<char> = ('1'..='9').chain('A'..='Z').chain('a'..='z').filter(has).collect();
    match plain.len() {
        0 => ('!'..='~').find(has).or(class.iter().next().map(|range| range.start())),
        count => Some(plain[roll(count)]),
    }
}
