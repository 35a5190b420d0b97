// Maps this browser's clock to the service's LSL clock, from the quickest recent round trip.

const TRIPS_KEPT = 16;
const DRIFT_S = 0.005;

let trips = [];

export const browserTime = () => performance.now() / 1000;

export function noteRoundTrip(sent, serviceTime) {
  const received = browserTime();
  const trip = { offset: serviceTime - (sent + received) / 2, error: (received - sent) / 2 };
  // After a sleep or a restart the clocks have jumped, and older trips no longer agree.
  const agrees = (old) => Math.abs(old.offset - trip.offset) <= old.error + trip.error + DRIFT_S;
  trips = [...trips.filter(agrees), trip].slice(-TRIPS_KEPT);
}

function offset() {
  return trips.length ? trips.reduce((a, b) => (b.error < a.error ? b : a)).offset : 0;
}

export const toLsl = (time) => time + offset();

export const secondsUntil = (lslTime) => lslTime - toLsl(browserTime());
