type tree = Leaf | Node of tree * tree

let rec build depth = if depth = 0 then Leaf else Node (build (depth - 1), build (depth - 1))

let rec size t =
  match t with
  | Leaf -> 0
  | Node (left, right) -> 1 + size left + size right

let () =
  let rounds = read_int () in
  let kept = build 18 in
  let total = ref 0 in
  for i = 1 to rounds do
    total := !total + size (build (6 + i mod 9))
  done;
  print_int (!total + size kept); print_char '\n'
