const maxDepth = 48;
const maxLength = 16 * 1024 * 1024;

export const isRecord = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

/** JSON that the gateway is sure to read. Throws for a value that is circular, too deep or too large. */
export function encode(message) {
  const depths = new Map();
  const text = JSON.stringify(message, function (key, value) {
    const plain = value instanceof Error ? { message: value.message } : value;
    if (typeof plain === 'object' && plain !== null) {
      depths.set(plain, (depths.get(this) ?? 0) + 1);
      if (depths.get(plain) > maxDepth) {
        throw new RangeError(`The value is nested more than ${maxDepth} deep.`);
      }
    }

    return typeof plain === 'bigint' ? String(plain) : plain;
  });
  if (text.length > maxLength) {
    throw new RangeError('The value is larger than 16 MiB as JSON.');
  }

  // Slicing a string can leave half of an emoji, which is not text. Only such halves are written as these escapes.
  return text.replace(/\\\\|\\ud[89a-f][0-9a-f]{2}/g, (found) => (found.length === 2 ? found : '\ufffd'));
}
