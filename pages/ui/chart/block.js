// Decodes a block of bytes from idetect_core/output/charts/slider_data.py. A block has a length, a
// JSON header of that length, and then the arrays that the header lists, all little-endian.

// The header's length takes this many bytes at the start of a block.
const LENGTH_BYTES = 4;

/** The block's header, with `start`: the offset in bytes at which its arrays begin. */
function readHeader(bytes) {
  const littleEndian = true;
  const length = new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, littleEndian);
  const start = LENGTH_BYTES + length;
  const text = new TextDecoder().decode(bytes.subarray(LENGTH_BYTES, start));
  return { ...JSON.parse(text), start };
}

/** The block's arrays by their names. Those that end in "spans" hold integers, and the rest floats. */
function readArrays(bytes, header) {
  // A copy, because typed arrays must be aligned in memory and the message is not.
  const { buffer } = new Uint8Array(bytes.subarray(header.start));
  const arrays = {};
  for (const [name, [offset, length]] of Object.entries(header.arrays)) {
    const ArrayType = /spans$/i.test(name) ? Int32Array : Float64Array;
    arrays[name] = new ArrayType(buffer, offset, length);
  }
  return arrays;
}
