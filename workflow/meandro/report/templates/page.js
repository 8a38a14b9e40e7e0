"use strict";
// Without this script the pages still show everything. It sorts, unfolds, and fits tables to a narrow page.

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const folds = all("details");

// Sorting

function valueOf(cell) {
  const text = cell.dataset.value ?? cell.textContent;
  return text === "inf" ? Infinity : parseFloat(text);
}

function sortBy(heading, order) {
  const table = heading.closest("table");
  const body = table.tBodies[0];
  const rows = [...body.rows].map((row) => ({
    row,
    value: valueOf(row.cells[heading.cellIndex]),
    date: valueOf(row.cells[0]),
  }));
  const sign = order === "descending" ? -1 : 1;
  // Missing values go last in either direction, and equal ones keep the order of their dates.
  rows.sort((a, b) => isNaN(a.value) - isNaN(b.value) || sign * (a.value - b.value) || a.date - b.date);
  body.replaceChildren(...rows.map(({ row }) => row));
  for (const other of all("[aria-sort]", table)) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", order);
}

const sortHeadings = all(".sortable thead button").map((button) => button.closest("th"));
for (const heading of sortHeadings) {
  heading.addEventListener("click", () => {
    const current = heading.getAttribute("aria-sort");
    const descending = current ? current === "ascending" : heading.cellIndex > 0;
    sortBy(heading, descending ? "descending" : "ascending");
  });
}

// A table that is too wide would clip its numbers, so each row becomes a block with a label on every cell.

function labelCells(table) {
  const labels = [];
  for (const row of table.tHead.rows) {
    let column = 0;
    for (const cell of row.cells) {
      for (const end = column + cell.colSpan; column < end; column++) {
        labels[column] = [labels[column], cell.textContent.trim()].filter(Boolean).join(": ");
      }
    }
  }
  for (const row of all("tbody tr", table)) {
    let column = 0;
    for (const cell of row.cells) {
      if (cell.tagName === "TD" && cell.colSpan === 1) cell.dataset.label = labels[column];
      column += cell.colSpan;
    }
  }
}

function fitTables(root = document) {
  const tables = all("table", root).filter((table) => table.tHead && !table.closest("details:not([open])"));
  for (const table of tables) table.classList.remove("blocks");
  for (const table of tables.filter((table) => table.offsetWidth > table.parentElement.clientWidth + 1)) {
    labelCells(table);
    table.classList.add("blocks");
  }
}

let fittedWidth = innerWidth;
addEventListener("resize", () => {
  // A phone also reports the coming and going of its address bar.
  if (fittedWidth !== innerWidth && !unfoldedForPrint) fitTables();
  fittedWidth = innerWidth;
});
for (const fold of folds) fold.addEventListener("toggle", () => fold.open && !unfoldedForPrint && fitTables(fold));

// Unfolding

for (const button of all("[data-unfold]")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    const unfold = button.textContent === "Unfold all";
    for (const fold of all(button.dataset.unfold)) fold.open = unfold;
    button.textContent = unfold ? "Fold all" : "Unfold all";
  });
}

function unfoldTarget(hash) {
  let fold = document.getElementById(hash.slice(1));
  while ((fold = fold?.closest("details"))) {
    fold.open = true;
    fold = fold.parentElement;
  }
}
for (const link of all("a[href^='#']")) link.addEventListener("click", () => unfoldTarget(link.hash));
addEventListener("hashchange", () => unfoldTarget(location.hash));

// Paper cannot be unfolded. Only the single windows, which would take a sheet each, stay as the reader set them.

let unfoldedForPrint = null;
addEventListener("beforeprint", () => {
  unfoldedForPrint = all("details:not([open], .window)");
  for (const fold of unfoldedForPrint) fold.open = true;
  document.body.classList.add("as-on-paper");
  fitTables();
  document.body.classList.remove("as-on-paper");
});
addEventListener("afterprint", () => {
  for (const fold of unfoldedForPrint) fold.open = false;
  unfoldedForPrint = null;
  fitTables();
});

// The tab remembers the folds and the order for a reader who comes back. A rewritten page starts afresh.

const memory = `${location.pathname} ${folds.length} ${document.lastModified}`;

function remember() {
  const orders = sortHeadings.map((heading) => heading.getAttribute("aria-sort"));
  sessionStorage.setItem(memory, JSON.stringify({ open: folds.map((fold) => fold.open), orders }));
}

function recall() {
  const { open = [], orders = [] } = JSON.parse(sessionStorage.getItem(memory)) ?? {};
  open.forEach((isOpen, place) => (folds[place].open = isOpen));
  orders.forEach((order, place) => order && sortBy(sortHeadings[place], order));
}

try {
  recall();
  addEventListener("pagehide", remember);
} catch {
  // The browser forbids storage, so the page opens as it was written.
}
unfoldTarget(location.hash);
fitTables();
