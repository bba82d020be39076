import { getHeapStatistics } from 'node:v8';
import { LRUCache } from 'lru-cache';

/** Series report in turn, so a full cache that took in every new one would lose each just before its next use. */
const SHARE_ADMITTED_WHEN_FULL = 0.05;

/** Keeps something for each series, by some text of the series, within a share of the heap. */
export class SeriesCache<Value extends object> {
  private readonly entries: LRUCache<string, Value>;

  /** `entryBytes` is what an entry costs besides its text. */
  constructor(
    shareOfHeap: number,
    private readonly entryBytes: number,
    onRemoval?: (value: Value) => void,
  ) {
    this.entries = new LRUCache({
      maxSize: Math.floor(getHeapStatistics().heap_size_limit * shareOfHeap),
      sizeCalculation: (_, text) => this.bytesFor(text),
      dispose: onRemoval,
    });
  }

  /** It leaves the order of the entries alone, which is quicker. */
  get(text: string): Value | undefined {
    return this.entries.peek(text);
  }

  /** The text must not be a slice of a request, which would stay in memory with it. */
  set(text: string, value: Value): void {
    const { calculatedSize, maxSize } = this.entries;
    const hasRoom = calculatedSize + this.bytesFor(text) <= maxSize || this.entries.has(text);
    if (hasRoom || Math.random() < SHARE_ADMITTED_WHEN_FULL) this.entries.set(text, value);
  }

  /** Its text is kept twice: as the key, and in the value. */
  private bytesFor(text: string): number {
    return 2 * text.length + this.entryBytes;
  }
}
