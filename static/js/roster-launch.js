// The scenarios for the days are asked for only where no service period gives them.
"use strict";

document.getElementById("id_period")?.addEventListener("change", ({ target }) => {
  const days = document.getElementById("days");
  days.hidden = days.disabled = target.value !== "";
});
