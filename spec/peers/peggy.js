// Reads [{ source, subjects }] as JSON, and writes a line for each: 1 for a subject that npm's peggy
// accepts, and 0 for one that it does not.
const peggy = require("peggy");

for (const { source, subjects } of JSON.parse(require("fs").readFileSync(0, "utf8"))) {
  const parser = peggy.generate(source);
  const verdict = (subject) => {
    try {
      parser.parse(subject);
      return "1";
    } catch (error) {
      if (error instanceof parser.SyntaxError) return "0";
      throw error;
    }
  };
  console.log(subjects.map(verdict).join(""));
}
