// Sets each printed month in the largest type at which it fits one page, A4 or Letter.
const PAGE_HEIGHT = (252 / 25.4) * 96; // Letter within its margins, less 3 mm to spare
let tooLong = [...document.querySelectorAll(".month-sheet")];
for (let points = 9; tooLong.length && points >= 4; points -= 0.25) {
  for (const sheet of tooLong) sheet.style.setProperty("--type", `${points}pt`);
  tooLong = tooLong.filter((sheet) => sheet.offsetHeight > PAGE_HEIGHT || sheet.scrollWidth > sheet.clientWidth);
}
