//! Reading the names in a document, which every vendor spells in its own way.

/// A name's letters and digits in lower case, so that `per_page`, `perPage` and `Per-Page` are one.
pub fn squash(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The words of a name or a sentence, in lower case.
pub fn words(name: &str) -> Vec<String> {
    let (mut words, mut previous) = (Vec::<String>::new(), ' ');
    for letter in name.chars() {
        if letter.is_alphanumeric() {
            if !previous.is_alphanumeric() || letter.is_uppercase() && !previous.is_uppercase() {
                words.push(String::new());
            }
            words.last_mut().into_iter().for_each(|word| word.extend(letter.to_lowercase()));
        }
        previous = letter;
    }
    words
}

/// What one member of a collection is called, squashed.
pub fn singular(name: &str) -> String {
    let name = squash(name);
    let endings = [
        ("people", "person"),
        ("ies", "y"),
        ("sses", "ss"),
        ("uses", "us"),
        ("xes", "x"),
        ("ches", "ch"),
        ("ss", "ss"),
        ("us", "us"),
        ("s", ""),
    ];
    let changed = endings.iter().find_map(|(old, new)| Some(format!("{}{new}", name.strip_suffix(old)?)));
    changed.unwrap_or(name)
}

/// Whether a name, squashed, is one of those in a list that spaces separate.
pub fn is_among(name: &str, list: &str) -> bool {
    let name = squash(name);
    list.split(' ').any(|listed| listed == name)
}

/// Whether two names are for the same thing, as `card` and `gift_cards` may be.
pub fn are_akin(one: &str, other: &str) -> bool {
    let (one, other) = (singular(one), singular(other));
    one == other || one.len().min(other.len()) > 2 && (one.ends_with(&other) || other.ends_with(&one))
}

/// `name`, or with the first number after it that makes it free.
pub fn unused(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    [name.to_owned()].into_iter().chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}
