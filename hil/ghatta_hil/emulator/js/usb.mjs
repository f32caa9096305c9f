// The host's end of the USB serial port. What is on its way is lost when the Pico restarts.

import { library } from './chip.mjs';

export class Usb {
  attach(chip) {
    Object.assign(this, { toBoard: [], fromBoard: [], connected: false });
    this.port = new library.USBCDC(chip.usbCtrl);
    this.port.onDeviceConnected = () => (this.connected = true);
    this.port.onSerialData = (bytes) => this.fromBoard.push(...bytes);
  }

  play(frame) {
    const { port, toBoard } = this;
    if (!this.connected) return;
    for (const byte of Buffer.from(frame.usb, 'hex')) toBoard.push(byte);
    // Queued first and then sent, so that they travel in whole packets as a host's do.
    while (toBoard.length > 1 && port.txFIFO.itemCount < port.txFIFO.size - 1) {
      port.txFIFO.push(toBoard.shift());
    }
    if (toBoard.length && !port.txFIFO.full) port.sendSerialByte(toBoard.shift());
  }

  report() {
    return { usb: Buffer.from(this.fromBoard.splice(0)).toString('hex') };
  }
}
