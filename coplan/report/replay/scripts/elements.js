// Helpers for the document. Text from a run only ever becomes a text node.

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** Text that is set again unchanged would still have the page laid out again. */
function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Gives a canvas its pixels, and returns a context that counts in CSS pixels. */
function sized(canvas, width, height, ratio = devicePixelRatio) {
  canvas.width = Math.max(1, Math.round(width * ratio));
  canvas.height = Math.max(1, Math.round(height * ratio));
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.lineCap = pen.lineJoin = "round";
  pen.textBaseline = "middle";
  return pen;
}

/** Copies a canvas pixel for pixel, which is several times as fast as any other way to draw it. */
function paste(pen, canvas, x, y, ratio) {
  const [left, top] = [Math.round(x * ratio) / ratio, Math.round(y * ratio) / ratio];
  pen.drawImage(canvas, left, top, canvas.width / ratio, canvas.height / ratio);
}

function disc(pen, x, y, radius, fill, stroke) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = fill;
  pen.fill();
  if (stroke) {
    pen.strokeStyle = stroke;
    pen.stroke();
  }
}

/** Text with a rim, which stays legible over lines. */
function write(pen, text, x, y, colour, rim = LAND) {
  pen.lineWidth = 3;
  pen.strokeStyle = rim;
  pen.strokeText(text, x, y);
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

function shortened(text, most) {
  const letters = [...text];
  return letters.length <= most ? text : `${letters.slice(0, most - 1).join("")}…`;
}
