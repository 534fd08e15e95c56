// A control that is drawn anew keeps the keyboard's focus. It is known by its name.
let focusedName = null;
document.addEventListener("focusin", (event) => {
  focusedName = event.target.getAttribute("aria-label");
});
document.addEventListener("pointerdown", () => (focusedName = null));
new MutationObserver(() => {
  if (focusedName && document.activeElement === document.body) {
    const named = document.querySelectorAll(`[aria-label="${CSS.escape(focusedName)}"]`);
    [...named].find((element) => element.tabIndex >= 0)?.focus({ preventScroll: true });
  }
}).observe(document.body, { childList: true, subtree: true });

// Enter takes the first match of a search, as it does in most lists.
document.addEventListener(
  "keydown",
  (event) => {
    const searching = event.target.matches("input.q-field__input[role=combobox]");
    if (event.key === "Enter" && searching && !event.target.getAttribute("aria-activedescendant")) {
      const first = document.querySelector(".q-menu [role=option]");
      if (first) {
        event.stopPropagation();
        first.click();
      }
    }
  },
  true,
);
