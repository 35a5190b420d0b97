// The recent samples of the channels on show, addressed by their index since the last restart.

const HISTORY_S = 21;

export class Samples {
  constructor({ channels, rate }) {
    Object.assign(this, { channels, rate, count: 0, capacity: HISTORY_S * rate });
    this.values = new Float32Array(this.capacity * channels.length);
  }

  get oldest() {
    return Math.max(0, this.count - this.capacity);
  }

  append(base64) {
    const text = atob(base64);
    const bytes = new DataView(new ArrayBuffer(text.length));
    for (let i = 0; i < text.length; i++) bytes.setUint8(i, text.charCodeAt(i));
    const [start, n] = [this.count * this.channels.length, text.length / 4];
    for (let i = 0; i < n; i++)
      this.values[(start + i) % this.values.length] = bytes.getFloat32(4 * i, true);
    this.count += n / this.channels.length;
  }

  at(index, channel) {
    return this.values[(index % this.capacity) * this.channels.length + channel];
  }
}
