let said digits =
  let rec count (digit : int) run digits result =
    match digits with
    | d :: rest when d = digit -> count digit (run + 1) rest result
    | _ -> next digits (digit :: run :: result)
  and next digits result = match digits with [] -> List.rev result | d :: _ -> count d 0 digits result in
  next digits []
let rec sum a b carry result =
  match a, b with
  | [], [] -> if carry > 0 then sum [] [] (carry / 10) (carry mod 10 :: result) else List.rev result
  | x :: a, [] | [], x :: a -> let s = carry + x in sum a [] (s / 10) (s mod 10 :: result)
  | x :: a, y :: b -> let s = carry + x + y in sum a b (s / 10) (s mod 10 :: result)
let () =
  let check = ref 0 in
  for start = 1 to read_int () do
    let term = ref [start mod 9 + 1] and total = ref [] in
    for _ = 1 to 45 do
      term := said !term;
      total := sum !total !term 0 []
    done;
    List.iter (fun digit -> check := (!check * 10 + digit) mod 999983) !total
  done;
  Printf.printf "%d\n" !check
