use crate::support::*;

const SESSIONS: &str = "/v1/gate_sessions";

#[test]
fn only_a_create_shows_the_client_secret() {
    let sandbox = frozen();
    let gate = sandbox.gate("a");
    let created = gate.post(SESSIONS, with(session(), json!({"flow": "on_ramp", "target_token": "USDC"})));
    let mut session = created.is(201);
    let secret = session.as_object_mut().unwrap().shift_remove("client_secret").unwrap();
    assert!(text(&secret).starts_with(&format!("gsec_{}_", created.id())));
    let expected = json!({"object": "gate_session", "status": "open", "flow": "on_ramp", "cancel_url": null, "expires_at": "2026-03-10T12:00:00Z"});
    assert_eq!(session, with(session.clone(), expected));
    assert_eq!(gate.get(&format!("{SESSIONS}/{}", created.id())).is(200), session);
    assert_eq!(gate.list(SESSIONS), json!([session]));
    sandbox.gate("b").get(&format!("{SESSIONS}/{}", created.id())).refused(404, "not_found");
}

#[test]
fn an_amount_is_a_positive_decimal_string() {
    let sandbox = start();
    for (amount, status) in [
        (json!("0.00000001"), 201),
        (json!("5"), 201),
        (json!(5), 400),
        (json!("0.00"), 400),
        (json!("-1"), 400),
        (json!("1.123456789"), 400),
    ] {
        sandbox.gate("a").post(SESSIONS, with(session(), json!({"amount": amount}))).is(status);
    }
}

#[test]
fn a_session_ends_once_by_cancel_completion_or_the_clock() {
    let sandbox = frozen();
    let (gate, account) = (sandbox.gate("a"), sandbox.account("a"));
    let [cancelled, completed, expired] = [(); 3].map(|()| gate.post(SESSIONS, session()).id());
    assert_eq!(gate.call(&format!("{SESSIONS}/{cancelled}/cancel")).is(201)["status"], "cancelled");
    assert_eq!(account.call(&format!("/0gate/sessions/{completed}/complete")).is(200)["status"], "completed");
    account.advance(86_399);
    assert_eq!(column(&gate.list("/v1/gate_sessions?status=open"), "id"), json!([expired]));
    account.advance(1);

    for (id, status) in [(cancelled, "cancelled"), (completed, "completed"), (expired, "expired")] {
        assert_eq!(column(&gate.list(&format!("{SESSIONS}?status={status}")), "id"), json!([id]));
        assert_mentions(&gate.call(&format!("{SESSIONS}/{id}/cancel")).refused(409, "conflict"), &[status]);
        account.call(&format!("/0gate/sessions/{id}/complete")).refused(409, "conflict");
    }
}
