type list = Nil | Cons of int * list

let rec range low high = if low >= high then Nil else Cons (low, range (low + 1) high)
let rec map f l = match l with Nil -> Nil | Cons (x, rest) -> Cons (f x, map f rest)
let rec filter keep l =
  match l with
  | Nil -> Nil
  | Cons (x, rest) -> if keep x then Cons (x, filter keep rest) else filter keep rest
let rec fold f total l = match l with Nil -> total | Cons (x, rest) -> fold f (f total x) rest

let () =
  let rounds = read_int () in
  let numbers = range 0 500 in
  let total = ref 0 in
  for i = 1 to rounds do
    let shift x = x + i in
    let triple x = 3 * x in
    let wanted x = x mod 4 <> i mod 4 in
    let small x = x < 2 * i in
    let add a b = a + b in
    let larger (a : int) b = if a > b then a else b in
    let chosen = filter wanted (map triple (map shift numbers)) in
    total := (fold add !total chosen + fold larger 0 (filter small chosen)) mod 1000003
  done;
  print_int !total; print_char '\n'
