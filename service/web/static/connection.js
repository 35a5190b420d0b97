// The socket to the service. It reconnects by itself.

import { browserTime, noteRoundTrip } from "./clock.js";
import { showError } from "./dom.js";
import { state, update, watch } from "./state.js";

const PING_EVERY_MS = 1000;
const FIRST_PINGS = 8;
const RETRY_MS = 1500;

const handlers = {};
let socket = null;
let pingsOwed = 0;
let unansweredSince = null; // when the first ping since the service's last message was sent

export function on(type, handler) {
  handlers[type] = handler;
}

export function send(type, fields = {}) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ type, ...fields }));
}

// Sends what the user asked for. The error of their last request then no longer applies.
export function command(type, fields) {
  showError("");
  send(type, fields);
}

// The service reads a list from its disk only when asked to, as one of these views opens.
export function readOnEntering(views, list) {
  watch(["view", "connected", "headset"], () => {
    if (views.includes(state.view) && state.connected && state.headset) send("look", { at: list });
  });
}

function ping() {
  unansweredSince ??= browserTime();
  send("ping", { sent: browserTime() });
}

// A network that fails closes no socket, so only this shows that the service is gone.
export const secondsUnanswered = () => browserTime() - (unansweredSince ?? browserTime());

on("pong", ({ sent, time }) => {
  noteRoundTrip(sent, time);
  if (pingsOwed-- > 0) ping();
  if (!state.connected) update({ connected: true }); // not before, since frames hold LSL times
});

on("frame", ({ changes }) => {
  try {
    update(changes);
  } finally {
    send("next"); // the service sends no further frame until then
  }
});

export function connect() {
  const address = new URL("socket", location.href);
  address.protocol = address.protocol.replace("http", "ws");
  socket = new WebSocket(address);
  const pinging = setInterval(ping, PING_EVERY_MS);
  socket.onopen = () => {
    pingsOwed = FIRST_PINGS;
    ping();
  };
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    unansweredSince = null;
    handlers[message.type](message);
  };
  socket.onclose = () => {
    clearInterval(pinging);
    unansweredSince ??= browserTime();
    update({ connected: false });
    setTimeout(reconnect, RETRY_MS);
  };
}

async function reconnect() {
  const response = await fetch("./", { method: "HEAD" }).catch(() => null);
  if (!response) setTimeout(reconnect, RETRY_MS);
  else if (response.status === 401)
    location.reload(); // a restarted service asks for its token
  else connect();
}
