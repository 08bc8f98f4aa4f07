from xml.etree import ElementTree

from pygraphviz import AGraph

LOOP = """\
routine @main() {
start:
  %n: i64 = call read_i64
  jump test
test:
  %go: bool = lt %n, 9
  branch %go, body, done
body:
  %n: i64 = add %n, 1
  jump test
done:
  return
}
"""


def test_graphviz_reads_the_blocks_and_edges(cli):
    graph = AGraph(string=cli("compile", "--lang", "ir", "--emit", "dot", given=LOOP).out)
    name = {node: node.attr["label"].partition(":")[0] for node in graph}
    assert sorted((name[edge[0]], name[edge[1]], edge.attr["label"] or "") for edge in graph.edges()) == [
        ("body", "test", ""),
        ("start", "test", ""),
        ("test", "body", "true"),
        ("test", "done", "false"),
    ]


def test_graphviz_draws_hostile_names_as_text(cli):
    name = r'"\22]; x -> y [\5cN <b>&lt;"'
    program = LOOP.replace("%n", f"%{name}").replace("body", name)
    graph = AGraph(string=cli("compile", "--lang", "ir", "--emit", "dot", given=program).out)
    picture = ElementTree.fromstring(graph.draw(format="svg", prog="dot"))
    texts = [text.replace("\xa0", " ").strip() for text in picture.itertext()]
    assert len(graph) == 4 and f"{name}:" in texts and f"%{name}: i64 = call read_i64" in texts


def test_with_optimisation_it_shows_the_optimised_routines(cli):
    program = "void main(void) { output(6 * 7); }"
    assert "mul 6, 7" in cli("compile", "--lang", "cminus", "--emit", "dot", given=program).out
    assert "write_int_line, 42" in cli("compile", "--lang", "cminus", "--emit", "dot", "-O", given=program).out
