// The view of the shapes. It fills its own depth buffer, so it needs no WebGL.
"use strict";
(() => {
  const element = (id) => document.getElementById(id);
  const { planar, result, shapes } = JSON.parse(element("shapes").textContent);
  const slider = element("slider"), canvases = [element("start"), element("chosen")];

  // All shapes share one frame and one colour scale.
  const low = [0, 1, 2].map((k) => Math.min(...shapes.map((s) => s.low[k])));
  const high = [0, 1, 2].map((k) => Math.max(...shapes.map((s) => s.high[k])));
  const mostChange = Math.max(...shapes.map((s) => s.high[3]));

  function words(base64) {
    const bytes = atob(base64), all = new Uint16Array(bytes.length / 2);
    for (let k = 0; k < all.length; k++) all[k] = bytes.charCodeAt(2 * k) | (bytes.charCodeAt(2 * k + 1) << 8);
    return all;
  }

  // Each node becomes x, y, z about the common centre, and its change as a share of the most.
  shapes.forEach((shape, index) => {
    const nodes = Float64Array.from(words(shape.nodes));
    for (let i = 0; i < nodes.length; i += 4) {
      for (let k = 0; k < 3; k++) {
        nodes[i + k] = shape.low[k] - (low[k] + high[k]) / 2 + (nodes[i + k] / 65535) * (shape.high[k] - shape.low[k]);
      }
      nodes[i + 3] *= shape.high[3] / 65535 / (mostChange || 1);
    }
    shape.nodes = nodes;
    shape.triangles = shape.triangles === null ? shapes[index - 1].triangles : words(shape.triangles);
  });

  const stops = [[214, 219, 225], [140, 206, 196], [66, 168, 208], [72, 118, 205], [132, 74, 182]];
  const ramp = Array.from({ length: 256 }, (_, k) => {
    const at = (k / 256) * (stops.length - 1), below = Math.floor(at);
    return stops[below].map((c, channel) => c + (at - below) * (stops[below + 1][channel] - c));
  });
  const shades = Float32Array.from(ramp.flat());

  const home = planar ? { turn: 0, tilt: Math.PI / 2, zoom: 1, x: 0, y: 0 } : { turn: 0.6, tilt: 0.45, zoom: 1, x: 0, y: 0 };
  const camera = { ...home };

  // basis returns the directions to the right, down, and toward the viewer. z is up.
  function basis() {
    const c = Math.cos(camera.turn), s = Math.sin(camera.turn), ct = Math.cos(camera.tilt), st = Math.sin(camera.tilt);
    return [[c, -s, 0], [-s * st, -c * st, -ct], [-s * ct, -c * ct, st]];
  }

  // reach is the height of a view, 4 wide and 3 high, that just holds all shapes as they are first seen.
  let reach = 0;
  for (const { nodes } of shapes) {
    const [right, down] = basis();
    for (let i = 0; i < nodes.length; i += 4) {
      const along = (way) => Math.abs(way[0] * nodes[i] + way[1] * nodes[i + 1] + way[2] * nodes[i + 2]);
      reach = Math.max(reach, 1.5 * along(right), 2 * along(down));
    }
  }

  // project returns each node's pixel, depth and place on the ramp.
  function project({ nodes }, { width, height }) {
    const scale = (0.85 * camera.zoom * height) / reach, rows = basis(), seen = new Float32Array(nodes.length);
    const centre = [width / 2 + camera.x * camera.zoom * height, height / 2 + camera.y * camera.zoom * height, 0];
    for (let i = 0; i < nodes.length; i += 4) {
      for (let k = 0; k < 3; k++) {
        const row = rows[k];
        seen[i + k] = centre[k] + scale * (row[0] * nodes[i] + row[1] * nodes[i + 1] + row[2] * nodes[i + 2]);
      }
      seen[i + 3] = 255 * nodes[i + 3];
    }
    return seen;
  }

  function drawSurface(context, shape) {
    const { width, height } = context.canvas, p = project(shape, context.canvas), { triangles } = shape;
    const image = context.createImageData(width, height), pixels = image.data;
    const depths = new Float32Array(width * height).fill(-Infinity);
    for (let t = 0; t < triangles.length; t += 3) {
      const a = 4 * triangles[t], b = 4 * triangles[t + 1], c = 4 * triangles[t + 2];
      const ux = p[b] - p[a], uy = p[b + 1] - p[a + 1], uz = p[b + 2] - p[a + 2];
      const vx = p[c] - p[a], vy = p[c + 1] - p[a + 1], vz = p[c + 2] - p[a + 2];
      const nx = uy * vz - uz * vy, ny = uz * vx - ux * vz, nz = ux * vy - uy * vx;
      if (nz === 0) continue;
      // Both sides are lit, from above the viewer's left shoulder.
      const facing = (Math.sign(nz) * (-0.3 * nx - 0.45 * ny + 0.84 * nz)) / Math.sqrt(nx * nx + ny * ny + nz * nz);
      const light = 0.58 + 0.47 * Math.max(facing, -0.35);
      const left = Math.max(0, Math.ceil(Math.min(p[a], p[b], p[c]))), right = Math.min(width - 1, Math.max(p[a], p[b], p[c]));
      const top = Math.max(0, Math.ceil(Math.min(p[a + 1], p[b + 1], p[c + 1])));
      const bottom = Math.min(height - 1, Math.max(p[a + 1], p[b + 1], p[c + 1]));
      for (let y = top; y <= bottom; y++) {
        for (let x = left; x <= right; x++) {
          // The pixel is at a + u·(b − a) + v·(c − a).
          const dx = x - p[a], dy = y - p[a + 1], u = (dx * vy - dy * vx) / nz, v = (ux * dy - uy * dx) / nz;
          if (u < -1e-6 || v < -1e-6 || u + v > 1 + 1e-6) continue;
          const at = y * width + x, depth = p[a + 2] + u * uz + v * vz;
          if (depth <= depths[at]) continue;
          depths[at] = depth;
          const shade = 3 * Math.round(p[a + 3] + u * (p[b + 3] - p[a + 3]) + v * (p[c + 3] - p[a + 3]));
          for (let k = 0; k < 3; k++) pixels[4 * at + k] = light * shades[shade + k];
          pixels[4 * at + 3] = 255;
        }
      }
    }
    context.putImageData(image, 0, 0);
  }

  // drawCurves shows a ribbon from above, where each of its triangles is a line.
  function drawCurves(context, shape, width, colour) {
    const p = project(shape, context.canvas), { triangles } = shape;
    context.lineWidth = width;
    context.lineCap = context.lineJoin = "round";
    for (let t = 0; t < triangles.length; t += 3) {
      context.beginPath();
      for (const i of triangles.subarray(t, t + 3)) context.lineTo(p[4 * i], p[4 * i + 1]);
      context.strokeStyle = colour || `rgb(${ramp[Math.round(p[4 * triangles[t] + 3])].map((c) => Math.round(0.85 * c))})`;
      context.stroke();
    }
  }

  function drawAxes(context, density) {
    const rows = basis(), x = 36 * density, y = context.canvas.height - 36 * density;
    context.strokeStyle = context.fillStyle = "#5b6775";
    context.lineWidth = density;
    context.font = `${12 * density}px sans-serif`;
    context.textAlign = "center";
    context.textBaseline = "middle";
    [...(planar ? "xy" : "xyz")].forEach((name, k) => {
      context.beginPath();
      context.moveTo(x, y);
      context.lineTo(x + 18 * density * rows[0][k], y + 18 * density * rows[1][k]);
      context.stroke();
      context.fillText(name, x + 27 * density * rows[0][k], y + 27 * density * rows[1][k]);
    });
  }

  // draw takes the pixels to use for each of the page's.
  function draw(density) {
    const index = Number(slider.value), { iteration } = shapes[index];
    const caption = result && index === shapes.length - 1 ? `Result, iteration ${iteration}` : `Iteration ${iteration}`;
    element("caption").textContent = caption;
    slider.setAttribute("aria-valuetext", caption);
    [shapes[0], shapes[index]].forEach((shape, k) => {
      const canvas = canvases[k], context = canvas.getContext("2d");
      canvas.width = Math.round((canvas.clientWidth || 400) * density);
      canvas.height = Math.round(0.75 * canvas.width);
      if (planar) {
        drawCurves(context, shapes[0], density, "#5b6775");
        if (k > 0) drawCurves(context, shape, 2.5 * density);
      } else {
        drawSurface(context, shape);
      }
      drawAxes(context, density);
    });
  }

  // redraw is quick while the view moves, and fine once it rests.
  let frame = 0, rest = 0;
  function redraw() {
    cancelAnimationFrame(frame);
    clearTimeout(rest);
    frame = requestAnimationFrame(() => draw(1));
    rest = setTimeout(() => { cancelAnimationFrame(frame); draw(2); }, 150);
  }

  // drag takes a way in heights of the view.
  function drag(dx, dy, shift) {
    if (shift || planar) {
      camera.x += dx / camera.zoom;
      camera.y += dy / camera.zoom;
    } else {
      camera.turn += 4 * dx;
      camera.tilt += 4 * dy;
    }
    redraw();
  }

  function zoom(factor) {
    camera.zoom = Math.min(100, Math.max(0.5, camera.zoom * factor));
    redraw();
  }

  for (const canvas of canvases) {
    let last = null;
    canvas.onpointerdown = (event) => { last = event; canvas.setPointerCapture(event.pointerId); };
    canvas.onpointerup = canvas.onpointercancel = () => { last = null; };
    canvas.onpointermove = (event) => {
      if (event.pointerId !== last?.pointerId) return;
      drag((event.clientX - last.clientX) / canvas.clientHeight, (event.clientY - last.clientY) / canvas.clientHeight, event.shiftKey);
      last = event;
    };
    canvas.onkeydown = (event) => {
      const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
      if (!way) return;
      event.preventDefault();
      drag(0.05 * way[0], 0.05 * way[1], event.shiftKey);
    };
  }
  element("larger").onclick = () => zoom(1.4);
  element("smaller").onclick = () => zoom(1 / 1.4);
  element("reset").onclick = () => { Object.assign(camera, home); redraw(); };

  let playing = 0;
  function stop() {
    clearInterval(playing);
    playing = 0;
    element("play").textContent = "Play";
  }
  element("play").onclick = () => {
    if (playing) return stop();
    if (slider.value === slider.max) slider.value = 0;
    element("play").textContent = "Pause";
    playing = setInterval(() => { slider.stepUp(); draw(2); if (slider.value === slider.max) stop(); }, 300);
    draw(2);
  };
  slider.oninput = () => { stop(); redraw(); };
  slider.max = shapes.length - 1;
  slider.value = slider.max;

  element("ramp").style.background = `linear-gradient(to right, ${stops.map((c) => `rgb(${c})`)})`;
  element("most").textContent = Number(mostChange.toPrecision(3));
  element("viewer").hidden = false;
  addEventListener("resize", redraw);
  draw(2);
})();
