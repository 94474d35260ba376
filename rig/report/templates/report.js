(() => {
  const frames = JSON.parse(document.getElementById("frames").textContent);
  const slider = document.getElementById("slider");
  const button = document.getElementById("play");
  const last = frames.inputs.length - 1;
  const CYCLE_MS = 5000;
  let playing = false;
  let startedAt = 0;

  function moveCursor(cursor, input) {
    const axis = JSON.parse(cursor.dataset.axis);
    // A crank that turns fully may be plotted on another turn than it is drawn on.
    const turns = input < axis.low || input > axis.high ? Math.ceil((axis.low - input) / 360) : 0;
    const share = (input + 360 * turns - axis.low) / (axis.high - axis.low);
    cursor.hidden = share > 1;
    cursor.style.left = `${axis.left + share * axis.width}%`;
    cursor.style.top = `${axis.top}%`;
    cursor.style.height = `${axis.height}%`;
  }

  function show() {
    const frame = Number(slider.value);
    const places = frames.places[frame];
    for (const link of document.querySelectorAll("#linkage .link")) {
      const columns = link.dataset.columns.split(",");
      link.setAttribute("points", columns.map((column) => places[column]).join(" "));
    }
    document.querySelectorAll("#linkage .pin").forEach((pin, column) => {
      pin.setAttribute("cx", places[column][0]);
      pin.setAttribute("cy", places[column][1]);
    });
    document.getElementById("angles").textContent =
      `input ${frames.inputs[frame].toFixed(1)} deg, output ${frames.outputs[frame].toFixed(1)} deg`;
    for (const cursor of document.querySelectorAll(".cursor")) {
      moveCursor(cursor, frames.inputs[frame]);
    }
  }

  function step(now) {
    if (!playing) return;
    const phase = (((now - startedAt) / CYCLE_MS) + 1) % 1;
    slider.value = last * (frames.loops ? phase : (1 - Math.cos(2 * Math.PI * phase)) / 2);
    show();
    requestAnimationFrame(step);
  }

  function play(on) {
    playing = on;
    button.textContent = on ? "Pause" : "Play";
    const share = slider.value / last;
    const phase = frames.loops ? share : Math.acos(1 - 2 * share) / (2 * Math.PI);
    startedAt = performance.now() - phase * CYCLE_MS;
    if (on) requestAnimationFrame(step);
  }

  slider.addEventListener("input", () => {
    play(false);
    show();
  });
  button.addEventListener("click", () => play(!playing));
  show();
})();
