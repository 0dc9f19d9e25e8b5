use super::*;

#[derive(Default)]
struct Omise {
    /// `id`, `metadata`, `default_card`, and `cards` as a list of ids.
    customers: Vec<Value>,
    /// Each token's id, its card's id, and whether it is used.
    tokens: Vec<(String, Value, bool)>,
}

impl Model for Omise {
    fn step(&mut self, sandbox: &Sandbox, dice: &mut Rng) -> (Reply, u16) {
        let omise = sandbox.omise(ACCOUNT);
        let target = pick(&self.customers, dice);
        let path =
            format!("/customers/{}", target.map_or("unknown", |index| text(&self.customers[index]["id"])));
        match (dice.u8(..10), target) {
            (0 | 1, _) => {
                let reply = omise.call("/customers");
                self.customers
                    .push(json!({"id": reply.json["id"], "metadata": {}, "default_card": null, "cards": []}));
                (reply, 200)
            }
            (2 | 3, _) => {
                let reply = sandbox.vault(ACCOUNT).post("/tokens", json!({"card": card()}));
                self.tokens.push((reply.id(), reply.json["card"]["id"].clone(), false));
                (reply, 200)
            }
            (4, target) => (
                omise.delete(&path),
                target.map_or(404, |index| {
                    self.customers.remove(index);
                    200
                }),
            ),
            (5, Some(index)) => {
                let customer = &mut self.customers[index];
                let cards = customer["cards"].as_array_mut().unwrap();
                let Some(gone) = pick(cards, dice).map(|at| cards.remove(at)) else {
                    return (omise.delete(&format!("{path}/cards/unknown")), 404);
                };
                let latest = cards.last().cloned().unwrap_or_default();
                if customer["default_card"] == gone {
                    customer["default_card"] = latest;
                }
                (omise.delete(&format!("{path}/cards/{}", text(&gone))), 200)
            }
            (_, target) => {
                let token = pick(&self.tokens, dice).map(|index| &mut self.tokens[index]);
                let (key, value, valid) = (dice.u8(..4).to_string(), dice.u8(..), dice.u8(..5) > 0);
                let body = json!({"email": if valid { "a@b" } else { "ab" }, "metadata": {&key: value}, "card": token.as_ref().map(|token| &token.0)});
                let reply = omise.patch(&path, body);
                let status = match (target.map(|index| &mut self.customers[index]), token) {
                    (None, _) => 404,
                    _ if !valid => 400,
                    (_, Some((.., true))) => 404,
                    (Some(customer), token) => {
                        customer["metadata"][key] = value.into();
                        if let Some((_, card, used)) = token {
                            customer["cards"].as_array_mut().unwrap().push(card.clone());
                            (customer["default_card"], *used) = (card.clone(), true);
                        }
                        200
                    }
                };
                (reply, status)
            }
        }
    }

    fn compare(&self, sandbox: &Sandbox) {
        // Cards are listed by when their token was made, so the two sides are compared as sets.
        let settle = |mut customer: Value, cards: Value| {
            customer["cards"] = json!(BTreeSet::from_iter(cards.as_array().unwrap().iter().map(text)));
            customer
        };
        let listed = project(
            &sandbox.omise(ACCOUNT).list("/customers?limit=100"),
            &["id", "metadata", "default_card", "cards"],
        );
        let listed: Vec<Value> =
            listed.into_iter().map(|one| settle(one.clone(), column(&one["cards"]["data"], "id"))).collect();
        assert_eq!(
            listed,
            self.customers.iter().map(|one| settle(one.clone(), one["cards"].clone())).collect::<Vec<_>>()
        );
    }
}

#[test]
fn omise_agrees_with_its_model() {
    check::<Omise>(&[200, 400, 404]);
}
