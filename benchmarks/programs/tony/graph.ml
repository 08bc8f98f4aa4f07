let size = read_int ()
let edges = Array.make size []

let farthest start =
  let depth = Array.make size 0 and queue = Array.make size 0 in
  let first = ref 0 and last = ref 0 in
  let visit node level =
    if depth.(node) = 0 then begin
      depth.(node) <- level;
      queue.(!last) <- node;
      incr last
    end in
  let rec visit_all here = function
    | [] -> ()
    | node :: rest -> visit node (depth.(here) + 1); visit_all here rest in
  visit start 1;
  while !first < !last do
    let here = queue.(!first) in
    visit_all here edges.(here);
    incr first
  done;
  depth.(queue.(!last - 1))

let () =
  let seed = ref 1 and total = ref 0 in
  for i = 0 to 4 * size - 1 do
    seed := (!seed * 75 + 74) mod 65537;
    edges.(i / 4) <- !seed mod size :: edges.(i / 4)
  done;
  for i = 0 to size - 1 do total := !total + farthest i done;
  print_int !total; print_char '\n'
