// The launch form shows, in each empty price field, the value that the chosen rules give it.
"use strict";

(() => {
  const prices = JSON.parse(document.getElementById("rule-prices").textContent);
  const rules = document.getElementById("id_rules");

  function showPrices() {
    for (const [name, value] of Object.entries(prices[rules.value] ?? {})) rules.form.elements[name].placeholder = value;
  }

  rules.addEventListener("change", showPrices);
  showPrices();
})();
