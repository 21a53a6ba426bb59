import { InputError } from "../errors";

/** Without a byte-order mark, UTF-16 shows in the zero byte of the first character, which is nearly always ASCII. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return "utf-8";
}

/** Told the text when the bytes were not Unicode and a code page had to be assumed. */
type GuessCheck = (text: string) => void;

function decode(bytes: Uint8Array, checkGuess?: GuessCheck): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: encoding === "utf-8" }).decode(bytes);
  } catch {
    // Numbers are ASCII in every code page, so a wrong guess cannot change them.
    const text = new TextDecoder("windows-1252").decode(bytes);
    checkGuess?.(text);
    return text;
  }
}

/** A text file as editors and spreadsheets save it, with "\n" for each line end and " " for each typographic space. */
export function readText(content: Uint8Array | string, file: string, checkGuess?: GuessCheck): string {
  const text = typeof content === "string" ? content : decode(content, checkGuess);
  if (text.includes("\0")) {
    const cure = text.startsWith("PK")
      ? "Export a spreadsheet as CSV, or unpack an archive."
      : "Save it as UTF-8 text.";
    throw new InputError(`This is not a text file. ${cure}`, { file });
  }
  // DOS programs end a file with Ctrl-Z.
  return (text.endsWith("\x1a") ? text.slice(0, -1) : text)
    .replace(/[\ufeff\u200b]/g, "")
    .replace(/\r\r?\n|\r/g, "\n")
    .replace(/[\u00a0\u2009\u202f]/g, " ");
}
