// Steps through the sequence charts. Each row of a chart lists the cells of the panel that its
// step changes, and the first row lists them all.

/** @typedef {[cell: number, text: string]} Change */

class Stepper {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    this.rows = [...root.querySelectorAll(".step")];
    this.cells = [...root.querySelectorAll("[data-cell]")];
    /** @type {Change[][]} */
    this.changes = this.rows.map((row) => JSON.parse(row.getAttribute("data-changes") ?? "[]"));
    this.position = Number(root.dataset.start);
    this.rows[this.position].classList.add("current");
    this.rows.forEach((row, position) => row.addEventListener("click", () => this.show(position)));
    for (const button of root.querySelectorAll("button")) {
      button.addEventListener("click", () => this.press(button.dataset.key ?? ""));
    }
    root.querySelector("nav")?.removeAttribute("hidden");
    this.chart = /** @type {HTMLElement} */ (root.querySelector(".chart"));
    this.fit();
  }

  /** If the chart opens at a row below the first screen, makes it scroll, and goes to that row. */
  fit() {
    const room = Math.max(innerHeight - this.chart.getBoundingClientRect().top - scrollY - 16, 260);
    const isOnFirstScreen = this.root.getBoundingClientRect().top + scrollY < innerHeight;
    const isHidden = this.rows[this.position].getBoundingClientRect().bottom + scrollY > innerHeight;
    if (isOnFirstScreen && isHidden && this.visibleHeight() > -Infinity) {
      this.chart.style.setProperty("--room", `${room}px`);
      this.root.querySelector("[data-key=Whole]")?.removeAttribute("hidden");
      this.reveal();
    }
  }

  /** Scrolls the chart, if it scrolls, until the current row is well inside it. */
  reveal() {
    const row = this.rows[this.position].getBoundingClientRect();
    const frame = this.chart.getBoundingClientRect();
    this.chart.scrollBy(0, Math.min(row.top - frame.top - 90, 0) + Math.max(row.bottom - frame.bottom + 50, 0));
  }

  /** @param {number} position */
  show(position) {
    this.rows[this.position].classList.remove("current");
    this.position = position;
    this.rows[position].classList.add("current");
    this.root.classList.add("stepped");
    const texts = new Map(this.changes.slice(0, position + 1).flat());
    const changed = new Map(position > 0 ? this.changes[position] : []);
    this.cells.forEach((cell, index) => {
      cell.textContent = texts.get(index) ?? "";
      cell.classList.toggle("changed", changed.has(index));
    });
  }

  /**
   * @param {string} key
   * @returns {number | undefined} The row that the key leads to, if it is one of ours.
   */
  target(key) {
    const count = this.rows.length;
    const onwards = this.rows.map((_, offset) => (this.position + 1 + offset) % count);
    switch (key) {
      case "ArrowRight":
      case "ArrowDown":
        return Math.min(this.position + 1, count - 1);
      case "ArrowLeft":
      case "ArrowUp":
        return Math.max(this.position - 1, 0);
      case "Home":
        return 0;
      case "End":
        return count - 1;
      case "f":
      case "F":
        return onwards.find((position) => this.rows[position].classList.contains("flagged"));
      default:
        return undefined;
    }
  }

  /**
   * @param {string} key
   * @returns {boolean} Whether the key was used.
   */
  press(key) {
    if (key === "Whole") {
      this.root.classList.toggle("whole");
    }
    const position = key === "Whole" ? this.position : this.target(key);
    if (position === undefined) {
      return false;
    }
    this.show(position);
    this.reveal();
    const { top, bottom } = this.rows[position].getBoundingClientRect();
    const margin = Math.min(120, innerHeight / 4);
    // On a narrow screen the panel lies over the foot of the chart.
    const isStacked = getComputedStyle(this.root).display === "block";
    const floor = innerHeight - (isStacked ? innerHeight * 0.45 : margin);
    scrollBy(0, Math.min(top - margin, 0) + Math.max(bottom - floor, 0));
    return true;
  }

  /** @returns {number} How much of it is on the screen; if negative, how far off it is. */
  visibleHeight() {
    const { top, bottom } = this.root.getBoundingClientRect();
    const isFolded = this.root.closest("details:not([open])") !== null;
    return isFolded ? -Infinity : Math.min(bottom, innerHeight) - Math.max(top, 0);
  }
}

const roots = /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(".stepper"));
const steppers = [...roots].map((root) => new Stepper(root));

document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) {
    return;
  }
  const focused = steppers.find(
    (stepper) => stepper.root.contains(document.activeElement) && stepper.visibleHeight() > 0,
  );
  // The keys that scroll the page are taken only from a chart that has the focus.
  if (!focused && !["ArrowLeft", "ArrowRight", "f", "F"].includes(event.key)) {
    return;
  }
  const unfolded = steppers.filter((stepper) => stepper.visibleHeight() > -Infinity);
  const stepper = focused ?? unfolded.sort((a, b) => b.visibleHeight() - a.visibleHeight()).at(0);
  if (stepper?.press(event.key)) {
    event.preventDefault();
    if (!focused) {
      stepper.root.focus({ preventScroll: true });
    }
  }
});
