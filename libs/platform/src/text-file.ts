/** What Windows-1252 has from 0x80 on, where it differs from Latin-1. Some versions of Node.js decode those wrongly. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Decodes a file as people save it: UTF-8 or UTF-16, with or without a BOM, or Windows-1252, with any line ending. */
export function decodeText(bytes: Uint8Array): string {
  try {
    return decodeUnicode(bytes);
  } catch (error) {
    // Some true UTF-8 in it means that the file is damaged, and not in another encoding.
    const isDamaged = /[^\p{ASCII}\ufffd]/u.test(
      new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes),
    );
    if (isDamaged || bytes.includes(0)) throw error;
    const latin = new TextDecoder('latin1').decode(bytes);
    return withPlainLineEnds(
      latin.replace(/[\x80-\x9f]/g, (each) => WINDOWS_1252.charAt(each.charCodeAt(0) - 0x80)),
    );
  }
}

/** For what programs send, where another encoding is a fault. */
export function decodeUnicode(bytes: Uint8Array): string {
  try {
    return withPlainLineEnds(new TextDecoder(detectEncoding(bytes), { fatal: true }).decode(bytes));
  } catch {
    throw new Error('the text is not UTF-8 or UTF-16; save it as UTF-8');
  }
}

function withPlainLineEnds(text: string): string {
  return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
}

function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}
