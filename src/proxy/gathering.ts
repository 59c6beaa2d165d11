/** Gathers chunks in one buffer as they arrive. Many small ones would fill the heap, and joining them at the end would take long. */
export class Gathering {
  #room: Buffer = Buffer.alloc(0);
  #length = 0;

  get bytes(): Buffer {
    return this.#room.subarray(0, this.#length);
  }

  add(chunk: Buffer): void {
    const length = this.#length + chunk.length;
    if (this.#length === 0) this.#room = chunk;
    else {
      if (length > this.#room.length) {
        const gathered = this.bytes;
        this.#room = Buffer.allocUnsafeSlow(2 ** Math.ceil(Math.log2(length)));
        gathered.copy(this.#room);
      }
      chunk.copy(this.#room, this.#length);
    }
    this.#length = length;
  }
}
