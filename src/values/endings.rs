//! Tells quickly whether some words end in one of many names.

/// Names, matched at the end of a text in any letter case and however the words are joined:
/// `security_code` is at the end of `card-securityCode`.
///
/// Each field of each request is looked up, so this is a trie of the names, read from their last letters.
#[derive(Default)]
pub struct Endings {
    /// Whether the letters that lead here are a whole name.
    is_name: bool,
    /// By the letter that comes before those.
    longer: Vec<(u8, Endings)>,
}

impl Endings {
    pub fn new<'a>(names: impl IntoIterator<Item = &'a str>) -> Endings {
        let mut root = Endings::default();
        for name in names {
            backwards(name.as_bytes()).fold(&mut root, Endings::extended_by).is_name = true;
        }
        root
    }

    pub fn is_at_end_of(&self, words: &[u8]) -> bool {
        let mut ending = self;
        for letter in backwards(words) {
            let Some(at) = ending.position(letter) else { return false };
            ending = &ending.longer[at].1;
            if ending.is_name {
                return true;
            }
        }
        false
    }

    fn extended_by(&mut self, letter: u8) -> &mut Endings {
        let at = self.position(letter).unwrap_or_else(|| {
            self.longer.push((letter, Endings::default()));
            self.longer.len() - 1
        });
        &mut self.longer[at].1
    }

    fn position(&self, letter: u8) -> Option<usize> {
        self.longer.iter().position(|(known, _)| *known == letter)
    }
}

/// The letters from last to first, in lower case and without separators.
fn backwards(words: &[u8]) -> impl Iterator<Item = u8> {
    words.iter().rev().filter(|byte| !matches!(byte, b'_' | b'-' | b' ' | b'+')).map(u8::to_ascii_lowercase)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_of_a_great_many_names_is_found_and_no_other() {
        let names: Vec<String> = (100..400).map(|number| format!("photo_{number}_{}", number % 10)).collect();
        let endings = Endings::new(names.iter().map(String::as_str));
        assert!(
            names.iter().all(|name| endings.is_at_end_of(format!("my {}", name.to_uppercase()).as_bytes()))
        );
        assert!(endings.is_at_end_of(b"photo1011") && !endings.is_at_end_of(b"photo_401_1"));
    }
}
