// The reverse of packing.py.

async function unpackText(packed) {
  const letters = atob(packed);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).text();
}

async function unpackJson(packed) {
  return JSON.parse(await unpackText(packed));
}

async function unpackValues(key) {
  const hundredths = await unpackJson(document.getElementById(`array-${key}`).textContent);
  return hundredths.map((value) => (value === null ? null : value / 100));
}
