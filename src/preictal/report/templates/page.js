// A figure is drawn when it first comes into view, so that a page of many patients opens at once.
const drawer = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (!isIntersecting || !target.checkVisibility?.() && target.closest("details:not([open])")) continue;
    drawer.unobserve(target);
    const { data, layout } = JSON.parse(target.nextElementSibling.textContent);
    Plotly.newPlot(target, data, layout, {
      responsive: true,
      displaylogo: false,
      displayModeBar: !layout.xaxis.fixedrange,
      modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]],
      showTips: false,
    });
  }
}, { rootMargin: "400px" });
document.querySelectorAll(".plot").forEach((plot) => drawer.observe(plot));
// On a phone, each row of a wide table becomes a card whose cells carry their headings.
for (const table of document.querySelectorAll("table:has(thead th:nth-child(5))")) {
  table.classList.add("cards");
  const headings = [...table.tHead.rows[0].cells];
  for (const row of table.tBodies[0].rows) {
    let column = 0;
    for (const cell of row.cells) {
      cell.dataset.heading = cell.colSpan > 1 ? "" : headings[column].textContent;
      column += cell.colSpan;
    }
  }
}
document.querySelectorAll("a[href^='#']").forEach((link) => link.addEventListener("click", () => {
  document.querySelector(link.hash).open = true;
}));
