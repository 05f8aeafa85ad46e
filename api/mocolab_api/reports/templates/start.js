// Turns the form into specs, shows what they come to, and starts them.
const form = document.getElementById("start");
const [summary, command] = ["summary", "command"].map((id) => document.getElementById(id));
let timer, latest = 0;

function specs(kind) {
  return [...form.querySelectorAll(`.option[data-kind=${kind}]:has(:checked)`)].map((option) => {
    const filled = [...option.querySelectorAll("[data-key]")].filter((input) => input.value.trim());
    const settings = filled.map(({ dataset: { key }, value }) => (key && `${key}=`) + value.replaceAll(" ", ""));
    return [option.querySelector(":checked").value, settings.join(",")].filter(Boolean).join(":");
  });
}

function chosen() {
  const { name, budgets, runs } = Object.fromEntries(new FormData(form));
  const each = budgets.split(/,\s+|;|,(?!\d{3}\b)/).map((budget) => budget.trim()).filter(Boolean);
  return { name, runs, budgets: each, problems: specs("problems"), algorithms: specs("algorithms") };
}

function show(answer) {
  summary.textContent = answer.error ?? answer.summary;
  summary.className = answer.error ? "error" : "";
  command.textContent = answer.command ?? "";
}

async function preview() {
  const turn = ++latest;
  const answer = await act("/actions/preview", chosen());
  if (turn === latest) show(answer);
}

form.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(preview, 300);
});
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  clearTimeout(timer);
  latest++;
  const button = form.querySelector("button");
  button.disabled = true;
  const answer = await act("/actions/start", chosen());
  button.disabled = false;
  if (answer.page) location.assign(answer.page);
  else show(answer);
});
preview();
