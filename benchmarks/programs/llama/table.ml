(* A hash table of small entries that doubles as it grows. Each step also makes a short list that dies at once. *)
type bucket = Empty | Entry of int * int * bucket
let rec digits n = if n = 0 then [] else n mod 10 :: digits (n / 10)
let rec sum l = match l with [] -> 0 | d :: rest -> d + sum rest
let rec find b (key : int) = match b with Empty -> -1 | Entry (k, v, rest) -> if k = key then v else find rest key
let rec spread b into =
  match b with
    Empty -> ()
  | Entry (k, v, rest) ->
    let slot = k mod Array.length into in
    into.(slot) <- Entry (k, v, into.(slot)); spread rest into
let () =
  let steps = read_int () in
  let table = ref (Array.make 17 Empty) and count = ref 0 and seed = ref 1 and total = ref 0 in
  for _ = 1 to steps do
    seed := (!seed * 421 + 17) mod 4999999;
    let buckets = !table in
    let slot = !seed mod Array.length buckets in
    let weight = sum (digits !seed) in
    let found = find buckets.(slot) !seed in
    if found >= 0 then total := (!total + found) mod 1000003
    else begin
      buckets.(slot) <- Entry (!seed, weight, buckets.(slot));
      incr count;
      if !count > 2 * Array.length buckets then begin
        table := Array.make (2 * Array.length buckets + 1) Empty;
        for j = 0 to Array.length buckets - 1 do spread buckets.(j) !table done
      end
    end
  done;
  Printf.printf "%d %d\n" !count !total
