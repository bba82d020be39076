/** Outside text, cut to a length and made fit to store. */
export function clipped(text: string, maxLength: number): string {
  return text.slice(0, maxLength).toWellFormed().replaceAll('\0', '');
}
