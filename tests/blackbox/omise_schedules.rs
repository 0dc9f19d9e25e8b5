//! Omise's schedules, which run on the account's clock. It starts on Monday, 9 March 2026.

use crate::support::*;

const DAY: u64 = 86_400;
const VISA: &str = "4242424242424242";

fn schedule(shop: &Shop, number: &str, changes: Value) -> Reply {
    let charge = json!({"customer": shop.customer(number), "amount": 100_000});
    shop.omise.post(
        "/schedules",
        with(json!({"every": 1, "period": "day", "end_date": "2026-06-30", "charge": charge}), changes),
    )
}

#[test]
fn one_that_starts_today_charges_at_once_and_then_as_the_clock_reaches_each_day() {
    let shop = Shop::new();
    let made = schedule(&shop, VISA, json!({"every": 2, "end_date": "2026-03-13"})).is(200);
    assert_eq!(
        keys(&made),
        "object id deleted livemode location every occurrences on in_words period status active state charge \
         next_occurrences_on ended_at start_on end_on created_at execute_time deleted_by"
    );
    assert_eq!(
        values(&made, "status in_words next_occurrences_on"),
        json!(["running", "Every 2 day(s)", ["2026-03-11", "2026-03-13"]])
    );
    let first = &made["occurrences"]["data"][0];
    assert_eq!(&shop.omise.get(text(&first["location"])).is(200), first);
    assert_eq!(
        shop.omise.get(&format!("/charges/{}", text(&first["result"]))).is(200)["schedule"],
        made["id"]
    );

    shop.own.advance(30 * DAY);
    assert_eq!(
        column(&shop.omise.list("/charges"), "created_at"),
        json!([NOW, "2026-03-11T00:00:00Z", "2026-03-13T00:00:00Z"])
    );
    assert_eq!(
        values(&shop.omise.get(text(&made["location"])).is(200), "status active"),
        json!(["expired", false])
    );
    assert_eq!(
        shop.events(),
        "customer.create schedule.create charge.create charge.create schedule.expiring charge.create schedule.expire"
    );
    assert_eq!(shop.omise.count(&format!("/customers/{}/schedules", text(&made["charge"]["customer"]))), 1);
}

#[test]
fn weeks_and_months_give_the_days_that_on_names() {
    let shop = Shop::new();
    for (every, period, on, days) in [
        (6, "week", json!({"weekdays": ["Saturday", "tuesday"]}), "03-10 03-14 04-21 04-25 06-02 06-06"),
        (2, "month", json!({"days_of_month": [17, "1"]}), "03-17 05-01 05-17"),
        (1, "month", json!({"weekday_of_month": "last_friday"}), "03-27 04-24 05-29 06-26"),
        (3, "month", json!({"weekday_of_month": "2nd_tuesday"}), "03-10 06-09"),
    ] {
        let made = schedule(&shop, VISA, json!({"every": every, "period": period, "on": on})).is(200);
        assert_eq!(
            made["next_occurrences_on"],
            days.split(' ').map(|day| format!("2026-{day}")).collect::<Value>()
        );
    }
    for bad in [
        json!({"period": "week"}),
        json!({"period": "month", "on": {"days_of_month": [29]}}),
        json!({"every": 0}),
    ] {
        schedule(&shop, VISA, bad).refused(400, "bad_request");
    }
}

#[test]
fn three_failures_suspend_it_and_a_deletion_stops_it() {
    let shop = Shop::new();
    let [failing, deleted] = ["4111111111140011", VISA]
        .map(|number| format!("/schedules/{}", schedule(&shop, number, json!({})).id()));
    assert_eq!(values(&shop.omise.delete(&deleted).is(200), "status deleted"), json!(["deleted", true]));
    shop.own.advance(30 * DAY);
    assert_eq!(shop.omise.get(&failing).is(200)["status"], "suspended");
    let runs = |path: &str| column(&shop.omise.list(&format!("{path}/occurrences")), "status");
    assert_eq!(
        [runs(&failing), runs(&deleted)],
        [json!(["failed", "failed", "failed"]), json!(["successful"])]
    );
}

#[test]
fn a_transfer_schedule_takes_its_share_of_the_balance() {
    let shop = Shop::new();
    shop.charge(json!({})).is(200);
    let transfer = json!({"recipient": shop.omise.list("/recipients")[0]["id"], "percentage_of_balance": 50});
    let id = schedule(&shop, VISA, json!({"charge": null, "transfer": transfer})).id();
    assert_eq!(values(&shop.omise.list("/transfers")[0], "amount schedule sent"), json!([48_047, id, true]));
    assert_eq!([shop.omise.count("/transfers/schedules"), shop.omise.count("/charges/schedules")], [1, 0]);
}
