/** Below this, the room of items that have left is not worth a copy. */
const SPARE_ROOM = 1024;

/** First in, first out, in constant time. An array's `shift` is linear once it is large. */
export class Queue<T> {
  private items: (T | undefined)[] = [];
  private head = 0;
  private tail = 0;

  get length(): number {
    return this.tail - this.head;
  }

  push(item: T): void {
    this.items[this.tail++] = item;
  }

  peek(): T | undefined {
    return this.head === this.tail ? undefined : this.items[this.head];
  }

  some(test: (item: T) => boolean): boolean {
    return this.items.some((item) => item !== undefined && test(item));
  }

  shift(): T | undefined {
    if (this.head === this.tail) return undefined;
    const item = this.items[this.head];
    this.items[this.head++] = undefined;
    const left = this.tail - this.head;
    const isSparse = this.head >= SPARE_ROOM && this.head >= left;
    if (isSparse) this.items = this.items.slice(this.head, this.tail);
    if (isSparse || left === 0) {
      this.head = 0;
      this.tail = left;
    }
    return item;
  }
}
