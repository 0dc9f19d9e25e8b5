//! Omise's books: the balance is the sum of the transactions, and refunds never pass the capture.

use super::*;

#[derive(Default)]
struct Books {
    charges: Vec<Charge>,
    balance: i64,
}

struct Charge {
    path: String,
    amount: i64,
    is_held: bool,
    captured: i64,
    refunded: i64,
    is_disputed: bool,
}

/// Less 3.65%, and 7% of that, each rounded half up.
fn net(amount: i64) -> i64 {
    let fee = (amount * 365 + 5000) / 10_000;
    amount - fee - (fee * 7 + 50) / 100
}

fn sum_of_transactions(omise: &Api) -> i64 {
    let signed =
        |one: &Value| one["amount"].as_i64().unwrap() * if one["direction"] == "credit" { 1 } else { -1 };
    omise.list("/transactions?limit=100").as_array().unwrap().iter().map(signed).sum()
}

impl Model for Books {
    fn step(&mut self, sandbox: &Sandbox, dice: &mut Rng) -> (Reply, u16) {
        let (omise, status) = (sandbox.omise(ACCOUNT), |is_allowed| if is_allowed { 200 } else { 400 });
        if omise.count("/customers") == 0 {
            return (omise.post("/customers", json!({"card": token(sandbox, ACCOUNT)})), 200);
        }
        if self.charges.is_empty() || dice.u8(..4) == 0 {
            let (amount, is_held, customer) =
                (dice.i64(1500..9000), dice.bool(), omise.list("/customers")[0]["id"].take());
            let body = json!({"amount": amount, "currency": "thb", "customer": customer, "capture": !is_held, "authorization_type": "pre_auth"});
            let reply = omise.post("/charges", body);
            if amount >= 2000 {
                let (path, captured) = (format!("/charges/{}", reply.id()), if is_held { 0 } else { amount });
                self.balance += net(captured);
                self.charges.push(Charge {
                    path,
                    amount,
                    is_held,
                    captured,
                    refunded: 0,
                    is_disputed: false,
                });
            }
            return (reply, status(amount >= 2000));
        }
        let at = self.charges.len().saturating_sub(dice.usize(1..4));
        let charge = &mut self.charges[at];
        let left = if charge.is_disputed { 0 } else { charge.captured - charge.refunded };
        let amount = dice.choice([left.max(1), left + 1, charge.amount / 3, charge.amount + 1]).unwrap();
        let action = dice
            .choice(["capture", "capture", "refunds", "refunds", "refunds", "reverse", "disputes"])
            .unwrap();
        let is_allowed = match action {
            "capture" => charge.is_held && amount <= charge.amount,
            "reverse" => charge.is_held,
            "refunds" => amount <= left,
            _ => left > 0,
        };
        match action {
            _ if !is_allowed => {}
            "capture" => {
                (charge.is_held, charge.captured, self.balance) = (false, amount, self.balance + net(amount))
            }
            "reverse" => charge.is_held = false,
            "refunds" => {
                self.balance -= if amount == charge.captured { net(amount) } else { amount };
                charge.refunded += amount;
            }
            _ => (charge.is_disputed, self.balance) = (true, self.balance - left),
        }
        (
            omise.post(
                &format!("{}/{action}", charge.path),
                json!({"amount": amount, "capture_amount": amount}),
            ),
            status(is_allowed),
        )
    }

    fn compare(&self, sandbox: &Sandbox) {
        let omise = sandbox.omise(ACCOUNT);
        assert_eq!(
            [omise.get("/balance").is(200)["total"].as_i64().unwrap(), sum_of_transactions(&omise)],
            [self.balance; 2]
        );
        let listed = omise.list("/charges?limit=100");
        let modelled = |read: fn(&Charge) -> i64| self.charges.iter().map(read).collect::<Value>();
        assert_eq!(column(&listed, "captured_amount"), modelled(|charge| charge.captured));
        assert_eq!(column(&listed, "refunded_amount"), modelled(|charge| charge.refunded));
    }
}

#[test]
fn the_books_follow_the_model() {
    check::<Books>(&[200, 400]);
}

#[test]
fn of_racing_captures_one_wins_and_racing_refunds_stop_at_what_it_took() {
    let shop = Shop::new();
    let mut expected = 0;
    for seed in 0..10 {
        let path = shop.charged(json!({"capture": false, "authorization_type": "pre_auth"}));
        let moved = in_parallel(6, |nth| {
            let amount = Rng::with_seed(seed * 6 + nth as u64).i64(40_000..100_000);
            [("capture", amount), ("refunds", amount / 3)].map(|(action, amount)| {
                let reply = shop
                    .omise
                    .post(&format!("{path}/{action}"), json!({"capture_amount": amount, "amount": amount}));
                if reply.status == 200 { amount } else { 0 }
            })
        });
        let [captured, refunded] = [0, 1].map(|at| moved.iter().map(|amounts| amounts[at]).sum::<i64>());
        assert_eq!(moved.iter().filter(|[captured, _]| *captured > 0).count(), 1);
        assert!((1..=captured).contains(&refunded), "{moved:?}");
        assert_eq!(
            values(&shop.omise.get(&path).is(200), "captured_amount refunded_amount"),
            json!([captured, refunded])
        );
        expected += net(captured) - refunded;
    }
    assert_eq!([shop.balance(), sum_of_transactions(&shop.omise)], [expected; 2]);
}
