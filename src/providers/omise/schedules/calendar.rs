//! The days on which a schedule runs. Days are UTC's, and weeks start on Monday.

use jiff::civil::{Date, Weekday};
use jiff::{Span, ToSpan};
use serde::{Deserialize, Serialize, Serializer};

use crate::providers::omise::common::{sentence, time, whole};
use crate::values::json::{Json, is_default};
use crate::values::time::{DAY, Time};

const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// Each way to say which of a month's Mondays is meant.
#[rustfmt::skip]
const ORDINALS: [(&str, i8); 9] = [
    ("first", 1), ("second", 2), ("third", 3), ("fourth", 4), ("last", -1), ("1st", 1), ("2nd", 2), ("3rd", 3), ("4th", 4),
];

/// A date that serialises as `2026-01-31`.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Day(pub Date);

#[derive(Clone, Serialize)]
pub struct Calendar {
    pub every: i64,
    pub period: Period,
    pub on: On,
    pub start_on: Day,
    pub end_on: Day,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Period {
    Day,
    Week,
    Month,
}

/// Which days of a week or a month. One of these is set, and for a daily schedule none.
#[derive(Clone, Default, PartialEq, Serialize)]
pub struct On {
    #[serde(skip_serializing_if = "is_default")]
    weekdays: Vec<&'static str>,
    #[serde(skip_serializing_if = "is_default")]
    days_of_month: Vec<i8>,
    #[serde(skip_serializing_if = "is_default")]
    weekday_of_month: Option<Box<str>>,
}

impl Day {
    /// The first of `names` that is there.
    pub fn of(fields: &Json, names: &[&str]) -> Option<Day> {
        names.iter().find_map(|name| time(fields, name)).map(|at| Day(at.date()))
    }

    pub fn next(self) -> Day {
        Day(self.0.saturating_add(1.day()))
    }

    pub fn start(self) -> Time {
        Time::start_of(self.0)
    }
}

impl Serialize for Day {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl Calendar {
    /// Reads a request, or a response. Without a start it starts on `today`.
    pub fn read(fields: &Json, today: Day) -> Result<Calendar, &'static str> {
        let period = fields["period"].read().unwrap_or(Period::Day);
        let start_on = Day::of(fields, &["start_date", "start_on"]).unwrap_or(today);
        let end_on = Day::of(fields, &["end_date", "end_on"]).ok_or("end_date is required")?;
        if end_on < start_on {
            return Err("end_date must not be before start_date");
        }
        Ok(Calendar {
            every: whole(fields, "every").unwrap_or(1),
            period,
            on: On::read(&fields["on"], period)?,
            start_on,
            end_on,
        })
    }

    /// Its days from `first` on, in order.
    pub fn days_from(&self, first: Day) -> impl Iterator<Item = Day> {
        let (start, first) = (self.start_on.0, first.0.max(self.start_on.0));
        let origin = match self.period {
            Period::Day => start,
            Period::Week => start.saturating_sub(start.weekday().to_monday_zero_offset().days()),
            Period::Month => start.first_of_month(),
        };
        let days_passed = (Day(first).start().millis() - Day(origin).start().millis()) / DAY;
        let periods_passed = match self.period {
            Period::Day => days_passed,
            Period::Week => days_passed / 7,
            Period::Month => {
                12 * i64::from(first.year() - origin.year()) + i64::from(first.month() - origin.month())
            }
        };
        (periods_passed / self.every..)
            .map_while(move |turn| origin.checked_add(self.period.times(turn * self.every)?).ok())
            .flat_map(|opening| self.on.days_in(opening))
            .skip_while(move |day| *day < first)
            .map(Day)
            .take_while(|day| *day <= self.end_on)
    }

    pub fn in_words(&self) -> String {
        let On { weekdays, days_of_month, weekday_of_month } = &self.on;
        let capital = |name: &str| name[..1].to_uppercase() + &name[1..];
        let mut days: Vec<String> = weekdays.iter().map(|name| capital(name)).collect();
        days.extend(days_of_month.iter().map(|day| format!("the {day}{}", ordinal_ending(*day))));
        let nth = weekday_of_month.as_deref().and_then(|text| text.split_once('_'));
        days.extend(nth.map(|(nth, name)| format!("the {nth} {}", capital(name))));
        let on = sentence(&days).map(|days| format!(" on {days}")).unwrap_or_default();
        format!("Every {} {}(s){on}", self.every, ["day", "week", "month"][self.period as usize])
    }
}

impl Period {
    fn times(self, count: i64) -> Option<Span> {
        match self {
            Period::Day => Span::new().try_days(count).ok(),
            Period::Week => Span::new().try_weeks(count).ok(),
            Period::Month => Span::new().try_months(count).ok(),
        }
    }
}

impl On {
    fn read(given: &Json, period: Period) -> Result<On, &'static str> {
        let lower = |text: &Json| text.as_str().or(text.as_digits()).unwrap_or_default().to_lowercase();
        let list = |name| given.items(name).iter().map(lower).collect::<Vec<_>>();
        let (weekdays, days, nth) =
            (list("weekdays"), list("days_of_month"), lower(&given["weekday_of_month"]));
        match (period, weekdays.is_empty(), days.is_empty(), nth.is_empty()) {
            (Period::Day, true, true, true) => Ok(On::default()),
            (Period::Week, false, true, true) if weekdays.iter().all(|name| WEEKDAYS.contains(&&**name)) => {
                let chosen = WEEKDAYS.into_iter().filter(|name| weekdays.iter().any(|one| one == name));
                Ok(On { weekdays: chosen.collect(), ..On::default() })
            }
            (Period::Month, true, false, true)
                if days.iter().all(|day| matches!(day.parse(), Ok(1..=28_i8))) =>
            {
                let chosen = (1..=28).filter(|day| days.iter().any(|one| one.parse() == Ok(*day)));
                Ok(On { days_of_month: chosen.collect(), ..On::default() })
            }
            (Period::Month, true, true, false) if nth_weekday(&nth).is_some() => {
                Ok(On { weekday_of_month: Some(nth.into()), ..On::default() })
            }
            (Period::Day, ..) => Err("on must be empty for a daily schedule"),
            (Period::Week, ..) => Err("on must have weekdays, such as monday, for a weekly schedule"),
            (Period::Month, ..) => Err(
                "on must have either days_of_month, from 1 to 28, or a weekday_of_month such as last_friday, for a monthly schedule",
            ),
        }
    }

    /// Its days in the period that opens on this one, in order.
    fn days_in(&self, opening: Date) -> Vec<Date> {
        if is_default(self) {
            return vec![opening];
        }
        let weekdays =
            (0..).zip(WEEKDAYS).filter(|(_, name)| self.weekdays.contains(name)).map(|(offset, _)| offset);
        let offsets = weekdays.chain(self.days_of_month.iter().map(|day| day - 1));
        let nth = self.weekday_of_month.as_deref().and_then(nth_weekday);
        let days = offsets.map(|offset| opening.checked_add(offset.days()));
        days.chain(nth.map(|(nth, weekday)| opening.nth_weekday_of_month(nth, weekday))).flatten().collect()
    }
}

/// Reads `2nd_monday` or `last_friday`.
fn nth_weekday(text: &str) -> Option<(i8, Weekday)> {
    let (ordinal, name) = text.split_once('_')?;
    let (_, nth) = ORDINALS.into_iter().find(|(word, _)| *word == ordinal)?;
    let (offset, _) = (0..).zip(WEEKDAYS).find(|(_, known)| *known == name)?;
    Some((nth, Weekday::from_monday_zero_offset(offset).ok()?))
}

fn ordinal_ending(day: i8) -> &'static str {
    match day {
        1 | 21 => "st",
        2 | 22 => "nd",
        3 | 23 => "rd",
        _ => "th",
    }
}
