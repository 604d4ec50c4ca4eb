package ui

// headStart begins the sign-in page's flow while its scripts load, which saves that page a
// round trip; src/shell/arrival.ts takes the reply. A tab that has a flow to resume, or that
// a provider has sent back, needs no new one. It takes the nonce and the browser's language.
const headStart = `<script nonce="%s">try {
if (!sessionStorage.getItem("oselia.flow.sign_in") && !location.hash) {
const body = JSON.stringify({kind: "sign_in", language: localStorage.getItem("oselia.language") || %q});
const reply = fetch("/api/v1/auth/flows", {method: "POST", headers: {"Content-Type": "application/json"}, body});
globalThis.headStart = {body, reply: reply.catch(() => undefined)};
}} catch {}</script>`
