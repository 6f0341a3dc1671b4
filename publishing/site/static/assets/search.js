// A result on the current page loads no new page, so the theme would leave its search panel open.
addEventListener("click", (event) => {
  const link = event.composedPath().find((each) => each instanceof HTMLAnchorElement);
  const isResult = link !== undefined && link.getRootNode() !== document;
  if (isResult && link.pathname === location.pathname) {
    document.querySelector("[data-md-component=search] button").click();
  }
});
