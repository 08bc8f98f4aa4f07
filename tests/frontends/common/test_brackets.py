"""A missing or surplus closer is noticed far from its place. In each program, `HERE` marks the line to blame."""

import pytest

import toolkit

MISSING = {
    "pcl": """program p;
procedure a();
begin
  while true do begin
    if true then begin HERE
      return;
    return
  end
end;
procedure b();
begin end;
begin end.""",
    "tony": """def main():
  def a():
    for skip; true; skip: HERE
      skip
  end
  def b():
    skip
  end
  skip
end""",
    "cminus": """int f(int n) {
  if (n) {
      if (n) {
    n = 1;
  }}
  while (n) { HERE
    n = 0;
  return n;
}
void main(void) { }""",
    "llama": """let f n =
  for i = 1 to n do
    while true do HERE
      ()
  done
let g = 1""",
    "jftt": """PROGRAM IS n IN
  READ n;
  IF n > 1 THEN
    IF n > 2 THEN HERE
      WRITE n;
  ENDIF
END""",
}


def only_note(text, language):
    (error,) = toolkit.check(text.replace("HERE", ""), language).diagnostics
    return error.text.partition("\n<source>:")[2]


def marked_line(text):
    return text.partition("HERE")[0].count("\n") + 1


@pytest.mark.parametrize("language", MISSING)
def test_indentation_tells_which_block_lacks_its_closer(language):
    note = only_note(MISSING[language], language)
    assert note.startswith(f"{marked_line(MISSING[language])}:") and "may lack its" in note


def test_a_block_is_still_open_when_the_next_routine_begins():
    text = "void f(void) { HERE\n  return;\nvoid main(void) { }"
    assert only_note(text, "cminus").startswith("1:14: note: this '{' is still open")


def test_indentation_tells_which_closer_is_surplus():
    text = "void main(void) {\n  while (1) {\n    if (1)\n      return;\n    } HERE\n  }\n  return;\n}"
    assert only_note(text, "cminus").startswith("5:5: note: this '}' may be one too many")


def test_a_misplaced_declaration_does_not_blame_its_block():
    (error,) = toolkit.check("void f(void) {\n  return;\n  int late;\n}", "cminus").diagnostics
    assert "start of a block" in error.notes[0]
