const TYPE_IDS = { bigint: 20, float8: 701 };
const [HEADER_BYTES, ELEMENT_BYTES] = [20, 12];

/** A parameter in PostgreSQL's binary form, which spares both sides turning numbers into text. */
export function binaryArray<Item>(
  type: keyof typeof TYPE_IDS,
  items: readonly Item[],
  numberOf: (item: Item) => number,
): Buffer {
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + ELEMENT_BYTES * items.length);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  // One dimension, no nulls, the type, the length and the lower bound.
  [1, 0, TYPE_IDS[type], items.length, 1].forEach((word, index) => view.setInt32(4 * index, word));
  items.forEach((item, index) => {
    const at = HEADER_BYTES + ELEMENT_BYTES * index;
    const value = numberOf(item);
    view.setInt32(at, 8);
    if (type === 'float8') return view.setFloat64(at + 4, value);
    view.setInt32(at + 4, Math.floor(value / 2 ** 32));
    view.setUint32(at + 8, value >>> 0);
  });
  return bytes;
}
