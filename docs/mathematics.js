// The build wraps each formula in \( \) or \[ \], inside an element of this class.
for (const element of document.querySelectorAll(".arithmatex")) {
  const formula = element.textContent.trim().slice(2, -2);
  katex.render(formula, element, { displayMode: element.tagName === "DIV", throwOnError: false });
}
