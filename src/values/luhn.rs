//! Telling a card number from other digits.

/// Whether `digits` are 13 to 19 digits that pass the Luhn check.
pub fn is_card_number(digits: &[u8]) -> bool {
    const DOUBLED: [u8; 10] = [0, 2, 4, 6, 8, 1, 3, 5, 7, 9];
    if !(13..=19).contains(&digits.len()) || !digits.iter().all(u8::is_ascii_digit) {
        return false;
    }
    let values = digits.iter().rev().map(|digit| digit - b'0').enumerate();
    let sum: u8 =
        values.map(|(place, value)| if place % 2 == 0 { value } else { DOUBLED[usize::from(value)] }).sum();
    sum.is_multiple_of(10)
}
