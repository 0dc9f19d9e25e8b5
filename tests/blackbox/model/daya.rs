use super::*;

#[derive(Default)]
struct Daya {
    /// Each customer's fields, and whether tier 2 has been submitted.
    customers: Vec<(Value, bool)>,
}

impl Model for Daya {
    fn step(&mut self, sandbox: &Sandbox, dice: &mut Rng) -> (Reply, u16) {
        let daya = sandbox.daya(ACCOUNT);
        let (address, name) =
            (format!("user{}@example.com", dice.u8(..16)), dice.choice(["Ada", "Obi", "Eze", ""]).unwrap());
        let body = json!({"email": if dice.bool() { format!(" {} ", address.to_uppercase()) } else { address.clone() }, "first_name": name});
        let holder = self.customers.iter().position(|(customer, _)| customer["email"] == address);
        let target = pick(&self.customers, dice);
        let path = format!(
            "/v1/customers/{}",
            target.map_or_else(uuid, |index| text(&self.customers[index].0["id"]).to_owned())
        );
        let stored = json!({"email": address, "first_name": name});
        match (dice.u8(..6), target.map(|index| &mut self.customers[index])) {
            (0 | 1, _) => {
                let reply = daya.post("/v1/customers", body);
                let status = if name.is_empty() { 400 } else { holder.map_or(201, |_| 409) };
                if status == 201 {
                    self.customers.push((
                        with(stored, json!({"id": reply.json["id"], "tier_1_kyc_complete": false})),
                        false,
                    ));
                }
                (reply, status)
            }
            (2, customer) => {
                let status = customer.map_or(404, |(customer, _)| {
                    customer["tier_1_kyc_complete"] = true.into();
                    200
                });
                (daya.post(&format!("{path}/tier1-verification"), tier_1()), status)
            }
            (3, customer) => {
                let status = match customer {
                    None => 404,
                    Some((_, true)) => 409,
                    Some((customer, _)) if customer["tier_1_kyc_complete"] == false => 400,
                    Some((_, submitted)) => {
                        *submitted = true;
                        200
                    }
                };
                (daya.post(&format!("{path}/tier2-verification"), tier_2()), status)
            }
            (_, customer) => {
                let status = match customer {
                    _ if name.is_empty() => 400,
                    None => 404,
                    _ if holder.is_some() && holder != target => 409,
                    Some((customer, _)) => {
                        *customer = with(customer.clone(), stored);
                        200
                    }
                };
                (daya.patch(&path, body), status)
            }
        }
    }

    fn compare(&self, sandbox: &Sandbox) {
        let listed = project(
            &sandbox.daya(ACCOUNT).list("/v1/customers"),
            &["id", "email", "first_name", "tier_1_kyc_complete"],
        );
        assert_eq!(
            listed,
            self.customers.iter().rev().map(|(customer, _)| customer.clone()).collect::<Vec<_>>()
        );
    }
}

#[test]
fn daya_agrees_with_its_model() {
    check::<Daya>(&[200, 201, 400, 404, 409]);
}
