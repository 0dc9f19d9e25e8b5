use super::*;

#[derive(Default)]
struct Sphere {
    /// Each customer's fields, and its status.
    customers: Vec<(Value, &'static str)>,
}

impl Model for Sphere {
    fn step(&mut self, sandbox: &Sandbox, dice: &mut Rng) -> (Reply, u16) {
        let sphere = sandbox.sphere(ACCOUNT);
        let target = pick(&self.customers, dice);
        let id = target.map_or(format!("customer_{}", "0".repeat(32)), |index| {
            text(&self.customers[index].0["id"]).to_owned()
        });
        let path = format!("/v2/customer/{id}");
        match (dice.u8(..8), target.map(|index| &mut self.customers[index])) {
            (0 | 1, _) => {
                let (body, name) = if dice.u8(..4) == 0 {
                    (business(), Value::Null)
                } else {
                    (individual(), json!("Smith"))
                };
                let reply = sphere.post("/v2/customer", body.clone());
                self.customers.push((
                    json!({"id": reply.json["id"], "type": body["type"], "lastName": name, "meta": {}}),
                    "incomplete",
                ));
                (reply, 201)
            }
            (2, target) => {
                let expected = if target.is_some() { 201 } else { 404 };
                target
                    .into_iter()
                    .filter(|(_, status)| *status == "incomplete")
                    .for_each(|(_, status)| *status = "pending");
                (sphere.call(&format!("{path}/submit-verification")), expected)
            }
            (3, Some((_, status))) => {
                *status = dice.choice(["approved", "rejected"]).unwrap();
                (
                    sandbox
                        .account(ACCOUNT)
                        .post(&format!("/spherepay/customers/{id}/verification"), json!({"status": status})),
                    200,
                )
            }
            (_, target) => {
                let (name, nested) = (dice.choice(["Smith", "Jones"]).unwrap(), dice.u8(..6) == 0);
                let meta = json!({dice.alphabetic().to_string(): if nested { json!([]) } else { json!(1) }});
                let status = match target {
                    _ if nested => 422,
                    None => 404,
                    Some((customer, _)) if customer["type"] == "business" => 400,
                    Some((customer, status)) if *status != "incomplete" && customer["lastName"] != name => {
                        400
                    }
                    Some((customer, _)) => {
                        *customer = with(customer.clone(), json!({"lastName": name, "meta": meta}));
                        200
                    }
                };
                (
                    sphere.patch(&path, json!({"personalInformation": {"lastName": name}, "meta": meta})),
                    status,
                )
            }
        }
    }

    fn compare(&self, sandbox: &Sandbox) {
        for wanted in ["incomplete", "pending", "approved", "rejected"] {
            let page =
                sandbox.sphere(ACCOUNT).get(&format!("/v2/customer?limit=100&status={wanted}")).is(200);
            let expected = self
                .customers
                .iter()
                .rev()
                .filter(|(_, status)| *status == wanted)
                .map(|(customer, _)| customer.clone());
            assert_eq!(
                project(&page["customers"], &["id", "type", "lastName", "meta"]),
                expected.collect::<Vec<_>>()
            );
        }
    }
}

#[test]
fn spherepay_agrees_with_its_model() {
    check::<Sphere>(&[200, 201, 400, 404, 422]);
}
