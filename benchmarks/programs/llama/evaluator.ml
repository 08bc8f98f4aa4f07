type term = Number of int | Unknown | Sum of term * term | Product of term * term | Negated of term

let rec derive t =
  match t with
  | Number _ -> Number 0
  | Unknown -> Number 1
  | Sum (a, b) -> Sum (derive a, derive b)
  | Product (a, b) -> Sum (Product (derive a, b), Product (a, derive b))
  | Negated a -> Negated (derive a)

let rec value t x =
  match t with
  | Number n -> n
  | Unknown -> x
  | Sum (a, b) -> (value a x + value b x) mod 10007
  | Product (a, b) -> (value a x * value b x) mod 10007
  | Negated a -> 10007 - value a x

let rec sample depth =
  if depth < 2 then Unknown
  else if depth mod 2 = 0 then Product (sample (depth - 1), Sum (Unknown, Number depth))
  else Sum (Negated (sample (depth - 1)), sample (depth / 2))

let () =
  let rounds = read_int () in
  let t = derive (derive (sample 12)) in
  let total = ref 0 in
  for x = 1 to rounds do total := !total + value t (x mod 10007) done;
  print_int !total; print_char '\n'
