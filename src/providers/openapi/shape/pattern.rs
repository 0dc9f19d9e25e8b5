//! A schema's `pattern`: what matches it, and how to make up something that does.

use regex::{Regex, RegexBuilder};
use regex_syntax::hir::{Class, Hir, HirKind};

use crate::limits::MIB;

/// No made-up text is longer, and no more parts of a pattern are visited to make it.
const LONGEST: usize = 2_000;

/// It is matched in linear time, so it cannot have look-arounds or back-references.
pub struct Pattern {
    pub source: Box<str>,
    regex: Regex,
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
        let regex = RegexBuilder::new(&translated)
            .case_insensitive(flags.contains('i'))
            .size_limit(MIB)
            .build()
            .map_err(|_| "it is too large")?;
        Ok(Pattern { source: source.into(), regex, tree })
    }

    pub fn is_match(&self, text: &str) -> bool {
        self.regex.is_match(text)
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
