//! Tells quickly whether some words end in one of many names.

/// Names, matched at the end of a text in any letter case and however the words are joined:
/// `security_code` is at the end of `card-securityCode`.
pub struct Endings(Vec<Group>);

/// Up to 64 names. Each field of each request is looked up, and to try all the names would add a
/// tenth to a create's instructions.
struct Group {
    /// In lower case and without separators.
    names: Vec<Vec<u8>>,
    /// For each of the last three places, and each letter: a bit for every name with that letter there.
    by_last_letters: [[u64; 32]; 3],
}

impl Endings {
    /// A name needs three letters or more.
    pub fn new<'a>(names: impl IntoIterator<Item = &'a str>) -> Endings {
        Endings(Vec::from_iter(names).chunks(64).map(Group::new).collect())
    }

    pub fn is_at_end_of(&self, words: &[u8]) -> bool {
        let Some([a, b, c]) = last_letters(words) else { return false };
        self.0.iter().any(|group| {
            let candidates =
                group.by_last_letters[0][a] & group.by_last_letters[1][b] & group.by_last_letters[2][c];
            candidates != 0 && group.has_among(candidates, words)
        })
    }
}

impl Group {
    fn new(names: &[&str]) -> Group {
        let mut group = Group { names: Vec::new(), by_last_letters: [[0; 32]; 3] };
        for (nth, name) in names.iter().enumerate() {
            let joined: Vec<u8> = letters(name.as_bytes()).collect();
            for last in [last_letters(name.as_bytes()), last_letters(&joined)].into_iter().flatten() {
                for (place, letter) in last.into_iter().enumerate() {
                    group.by_last_letters[place][letter] |= 1 << nth;
                }
            }
            group.names.push(joined);
        }
        group
    }

    fn has_among(&self, mut candidates: u64, words: &[u8]) -> bool {
        while candidates != 0 && !ends_with(words, &self.names[candidates.trailing_zeros() as usize]) {
            candidates &= candidates - 1;
        }
        candidates != 0
    }
}

/// Each by its last five bits, which are the same in both cases.
fn last_letters(words: &[u8]) -> Option<[usize; 3]> {
    let ([.., a, b'_' | b'-' | b' ' | b'+', b, c] | [.., a, b, c]) = *words else { return None };
    Some([a, b, c].map(|letter| usize::from(letter) % 32))
}

fn ends_with(words: &[u8], ending: &[u8]) -> bool {
    let mut backwards = letters(words).rev();
    ending.iter().rev().all(|wanted| backwards.next() == Some(*wanted))
}

fn letters(words: &[u8]) -> impl DoubleEndedIterator<Item = u8> {
    words.iter().filter(|byte| !matches!(byte, b'_' | b'-' | b' ' | b'+')).map(u8::to_ascii_lowercase)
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
