// Turns mouse, touch and keyboard on a face into commands.

const isActivation = (event) => event.key === " " || event.key === "Enter";

export function workFace(face, controls, send) {
  const down = new Map(); // each pointer or key, and the buttons under it

  function press(hand, element) {
    if (!element || down.has(hand)) return;
    down.set(hand, element.dataset.press);
    send(`hold ${element.dataset.press}`);
  }

  function letGo(hand) {
    if (!down.has(hand)) return;
    send(`release ${down.get(hand)}`);
    down.delete(hand);
  }

  function operate(element) {
    const { latch, control, active } = element.dataset;
    if (latch)
      return send(
        `${element.getAttribute("aria-pressed") === "true" ? "release" : "hold"} ${latch}`,
      );
    const leaves =
      element.getAttribute("role") === "switch" && element.getAttribute("aria-checked") === "true";
    if (control === "power") return send(leaves ? "power off" : "power on");
    const { verb, positions } = controls[control];
    return send(
      `${verb} ${control} ${leaves ? positions.find((other) => other !== active) : active}`,
    );
  }

  const button = (event) => event.target.closest("[data-press]");
  const control = (event) => event.target.closest("[data-latch], [data-control]");
  // A second finger makes no click, so a touch acts as it lifts, and the click after it is ignored.
  let byTouch = false;

  face.addEventListener("pointerdown", (event) => {
    byTouch = event.pointerType === "touch";
    if (event.button === 0) press(event.pointerId, button(event));
  });
  face.addEventListener(
    "pointerup",
    (event) => byTouch && control(event) && operate(control(event)),
  );
  for (const ending of ["pointerup", "pointercancel"]) {
    addEventListener(ending, (event) => letGo(event.pointerId));
  }
  face.addEventListener("contextmenu", (event) => button(event) && event.preventDefault());

  face.addEventListener("click", (event) => {
    const byPointer = event.detail > 0; // a screen reader may click with neither pointer nor key
    if (control(event) && !(byPointer && byTouch)) operate(control(event));
    if (button(event) && !byPointer) {
      press("reader", button(event));
      letGo("reader");
    }
  });

  face.addEventListener("keydown", (event) => {
    if (!isActivation(event)) return;
    event.preventDefault();
    if (event.repeat) return;
    if (control(event)) operate(control(event));
    else press(event.key, button(event));
  });
  addEventListener("keyup", (event) => letGo(event.key));
  addEventListener("blur", () => [...down.keys()].forEach(letGo));
}
