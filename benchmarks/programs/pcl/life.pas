program life;
var now, next : array [0..127] of array [0..127] of boolean;
    generations, i, j, seed, alive : int64;

function at(row, column : int64) : int64;
begin
  if now[(row + 128) mod 128][(column + 128) mod 128] then result := 1 else result := 0
end;

procedure step();
var r, c, around : int64;
begin
  r := 0;
  while r < 128 do begin
    c := 0;
    while c < 128 do begin
      around := at(r - 1, c - 1) + at(r - 1, c) + at(r - 1, c + 1) + at(r, c - 1) + at(r, c + 1)
        + at(r + 1, c - 1) + at(r + 1, c) + at(r + 1, c + 1);
      next[r][c] := (around = 3) or ((around = 2) and now[r][c]);
      c := c + 1
    end;
    r := r + 1
  end;
  now := next
end;

begin
  readln(generations);
  seed := generations;
  i := 0;
  while i < 128 do begin
    j := 0;
    while j < 128 do begin
      seed := (seed * 16807) mod 2147483647;
      now[i][j] := seed mod 3 = 0;
      j := j + 1
    end;
    i := i + 1
  end;
  while generations > 0 do begin step(); generations := generations - 1 end;
  alive := 0;
  i := 0;
  while i < 128 * 128 do begin alive := alive + at(i div 128, i mod 128); i := i + 1 end;
  write(alive); writeln
end.
