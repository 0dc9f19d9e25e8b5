use super::*;

#[derive(Default)]
struct Gate {
    /// Each customer's fields, and whether it is deleted.
    customers: Vec<(Value, bool)>,
    /// Each idempotency key that succeeded, with its body.
    keys: Vec<(u8, Value)>,
}

impl Model for Gate {
    fn step(&mut self, sandbox: &Sandbox, dice: &mut Rng) -> (Reply, u16) {
        let gate = sandbox.gate(ACCOUNT);
        let name = dice.choice([json!("Ann"), json!("Bo"), Value::Null, json!(7)]).unwrap();
        let fields = json!({"first_name": name, "metadata": {dice.alphabetic().to_string(): 1}});
        let target = pick(&self.customers, dice);
        let path = format!(
            "/v1/customers/{}",
            target.map_or("unknown", |index| text(&self.customers[index].0["id"]))
        );
        let target = target.map(|index| &mut self.customers[index]);
        match (dice.u8(..4), target) {
            (0, target) => {
                let status = match target {
                    _ if name.is_number() => 400,
                    Some((customer, false)) => {
                        *customer = with(customer.clone(), fields.clone());
                        200
                    }
                    _ => 404,
                };
                (gate.patch(&path, fields), status)
            }
            (1, target) => (
                gate.delete(&path),
                target.map_or(404, |(_, deleted)| {
                    *deleted = true;
                    200
                }),
            ),
            _ => {
                let (key, body) = match pick(&self.keys, dice).filter(|_| dice.u8(..5) == 0) {
                    Some(index) => self.keys[index].clone(),
                    None => (
                        dice.u8(..60),
                        with(
                            with(fields, email(dice.u8(..25))),
                            json!({"external_id": dice.u8(..40).to_string()}),
                        ),
                    ),
                };
                let reply = gate.key(&key.to_string()).post("/v1/customers", body.clone());
                let collides = |(old, _): &(Value, bool)| {
                    old["email"] == body["email"] || old["external_id"] == body["external_id"]
                };
                let status = match self.keys.iter().find(|(used, _)| *used == key) {
                    Some((_, first)) if *first == body => 201,
                    Some(_) => 409,
                    None if body["first_name"].is_number() => 400,
                    None if self.customers.iter().any(collides) => 409,
                    None => {
                        self.keys.push((key, body.clone()));
                        self.customers.push((with(body, json!({"id": reply.json["id"]})), false));
                        201
                    }
                };
                (reply, status)
            }
        }
    }

    fn compare(&self, sandbox: &Sandbox) {
        let (mut listed, mut cursor) = (Vec::new(), String::new());
        loop {
            let page = sandbox.gate(ACCOUNT).get(&format!("/v1/customers?limit=4{cursor}")).is(200);
            listed.extend(project(&page["data"], &["id", "email", "external_id", "first_name", "metadata"]));
            match listed.last() {
                Some(last) if page["has_more"] == true => {
                    cursor = format!("&starting_after={}", text(&last["id"]))
                }
                _ => break,
            }
        }
        let living = self.customers.iter().rev().filter(|(_, deleted)| !deleted);
        assert_eq!(listed, living.map(|(customer, _)| customer.clone()).collect::<Vec<_>>());
    }
}

#[test]
fn zerogate_agrees_with_its_model() {
    check::<Gate>(&[200, 201, 400, 404, 409]);
}
