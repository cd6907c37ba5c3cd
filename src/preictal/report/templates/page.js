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
document.querySelectorAll("a[href^='#']").forEach((link) => link.addEventListener("click", () => {
  document.querySelector(link.hash).open = true;
}));
