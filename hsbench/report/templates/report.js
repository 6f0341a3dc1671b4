"use strict";

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const ascending = header.getAttribute("aria-sort") !== "ascending";
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", ascending ? "ascending" : "descending");

  const isName = header.classList.contains("name");
  const cell = (row) => row.cells[header.cellIndex];
  const absent = (row) => !isName && cell(row).dataset.value === undefined;
  // Figures from only the finished runs must not rise above those of solvers that finished all.
  const unfinished = (row) => !isName && row.classList.contains("unranked");
  const compare = isName
    ? (one, other) => cell(one).textContent.localeCompare(cell(other).textContent, "en", { numeric: true })
    : (one, other) => cell(one).dataset.value - cell(other).dataset.value || 0;
  const countsFailures = ["#", "Failed", "Missing"].includes(header.textContent);
  const rows = [...body.rows].sort(
    (one, other) =>
      absent(one) - absent(other) ||
      (countsFailures ? 0 : unfinished(one) - unfinished(other)) ||
      (ascending ? 1 : -1) * compare(one, other),
  );
  body.append(...rows);
}

for (const header of document.querySelectorAll("th")) header.onclick = () => sortBy(header);

for (const figure of document.querySelectorAll("figure")) {
  const marks = [...figure.querySelectorAll(".role-mark > [aria-label]")];
  const singleOut = (solver) => {
    for (const mark of marks) mark.classList.toggle("faded", solver !== null && mark.getAttribute("aria-label") !== solver);
  };
  for (const mark of marks) {
    mark.onmouseenter = () => singleOut(mark.getAttribute("aria-label"));
    mark.onmouseleave = () => singleOut(null);
  }
}
