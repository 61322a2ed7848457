for (const section of document.querySelectorAll(".plant")) {
  const data = JSON.parse(section.querySelector("script").textContent);
  const edges = data.streams.map((_, n) => document.getElementById(`${section.id}-stream${n}`));
  const labels = edges.map((edge) => [...edge.querySelectorAll("text")]);
  const solved = labels.map((lines) => lines.map((line) => line.textContent));
  const element = (tag, text) => Object.assign(document.createElement(tag), { textContent: text });

  edges.forEach((edge, n) => {
    const show = () => {
      edges.forEach((other) => other.classList.toggle("chosen", other === edge));
      const stream = data.streams[n];
      const values = stream.values.map(([key, value]) => {
        const pair = element("span", `${key} `);
        pair.append(element("b", value));
        return pair;
      });
      section.querySelector(".values").replaceChildren(element("strong", stream.name), ...values);
    };
    const target = edge.querySelector("path").cloneNode(); // a thin or dashed line is hard to hit
    target.classList.add("target");
    edge.prepend(target);
    edge.tabIndex = 0;
    edge.addEventListener("click", show);
    edge.addEventListener("keydown", (event) => event.key === "Enter" && show());
  });

  section.querySelector("input")?.addEventListener("input", (event) => {
    const number = Number(event.target.value);
    const pass = data.passes[number];
    labels.forEach((lines, n) =>
      lines.forEach((line, row) => (line.textContent = (pass?.labels[n] ?? solved[n])[row])));
    section.querySelector("output").textContent =
      pass ? `pass ${number + 1}, residual ${pass.residual}` : "solved";
  });
}
