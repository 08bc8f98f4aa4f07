type regex = Never | Empty | Letter of int | Either of regex * regex | Then of regex * regex | Star of regex
let rec same a b =
  match a, b with
  | Never, Never | Empty, Empty -> true
  | Letter x, Letter y -> x = y
  | Either (p, q), Either (r, s) | Then (p, q), Then (r, s) -> same p r && same q s
  | Star p, Star r -> same p r
  | _ -> false
let rec offers a b = match b with Either (p, q) -> same a p || offers a q | _ -> same a b
let rec either a b =
  match a, b with
  | Never, _ -> b
  | Either (p, q), _ -> either p (either q b)
  | _, Never -> a
  | _ -> if offers a b then b else Either (a, b)
let sequence a b = match a with Never -> Never | Empty -> b | _ -> Then (a, b)
let rec nullable = function
  | Empty | Star _ -> true
  | Either (p, q) -> nullable p || nullable q
  | Then (p, q) -> nullable p && nullable q
  | _ -> false
let rec derive r (c : int) =
  match r with
  | Letter x -> if x = c then Empty else Never
  | Either (p, q) -> either (derive p c) (derive q c)
  | Then (p, q) -> let first = sequence (derive p c) q in if nullable p then either first (derive q c) else first
  | Star p -> sequence (derive p c) r
  | _ -> Never
let rec repeated r n = if n = 0 then Empty else sequence r (repeated r (n - 1))
let () =
  let length = read_int () in
  let any = Either (Letter 0, Either (Letter 1, Letter 2)) in
  let state = ref (Then (Star any, Then (Letter 0, repeated any (length mod 7 + 6)))) in
  let seed = ref 1 and matches = ref 0 in
  for _ = 1 to length do
    seed := (!seed * 1103 + 12345) mod 1000003;
    state := derive !state (!seed mod 3);
    if nullable !state then incr matches
  done;
  Printf.printf "%d\n" !matches
