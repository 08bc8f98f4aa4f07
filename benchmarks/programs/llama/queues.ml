(* Events in a leftist heap feed a persistent queue of two lists; both hold many thousands of items for a while. *)
type heap = Leaf | Node of int * int * heap * heap
type queue = Queue of int list * int list
let rank h = match h with Leaf -> 0 | Node (r, _, _, _) -> r
let join x a b = if rank a >= rank b then Node (rank b + 1, x, a, b) else Node (rank a + 1, x, b, a)
let rec merge g h =
  match g, h with
    Leaf, _ -> h
  | _, Leaf -> g
  | Node (_, x, a, b), Node (_, y, c, d) -> if x <= y then join x a (merge b h) else join y c (merge g d)
let tidy front back = match front with [] -> Queue (List.rev back, []) | _ -> Queue (front, back)
let push (Queue (front, back)) x = tidy front (x :: back)
let first q = match q with Queue (x :: _, _) -> x | _ -> 0
let pop q = match q with Queue (_ :: rest, back) -> tidy rest back | _ -> q
let () = Scanf.scanf " %d %d" @@ fun size steps ->
  let events = ref Leaf and waiting = ref (Queue ([], [])) and seed = ref 1 and total = ref 0 in
  for _ = 1 to size do
    seed := (!seed * 421 + 17) mod 4999999;
    events := merge !events (Node (1, !seed mod 100000, Leaf, Leaf));
    waiting := push !waiting (!seed mod 99991)
  done;
  for _ = 1 to steps do
    match !events with
      Leaf -> ()
    | Node (_, time, a, b) ->
        seed := (!seed * 421 + 17) mod 4999999;
        events := merge (merge a b) (Node (1, time + first !waiting, Leaf, Leaf));
        waiting := push (pop !waiting) (!seed mod 99991);
        total := (!total + time) mod 1000003
  done;
  Printf.printf "%d\n" !total
