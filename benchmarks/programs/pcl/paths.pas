program paths;
var distance, spare : pint64;
    n, i, seed : int64;

procedure relax(d : pint64; n : int64);
var i, j, k, through : int64;
begin
  k := 0;
  while k < n do begin
    i := 0;
    while i < n do begin
      j := 0;
      while j < n do begin
        through := d[i * n + k] + d[k * n + j];
        if through < d[i * n + j] then d[i * n + j] := through;
        j := j + 1
      end;
      i := i + 1
    end;
    k := k + 1
  end
end;

procedure sort(a, b : pint64; low, high : int64);
var middle, i, j, k : int64;
begin
  if high - low > 1 then begin
    middle := (low + high) div 2;
    sort(a, b, low, middle);
    sort(a, b, middle, high);
    i := low; j := middle; k := low;
    while k < high do begin
      if (j >= high) or ((i < middle) and (a[i] <= a[j])) then begin b[k] := a[i]; i := i + 1 end
      else begin b[k] := a[j]; j := j + 1 end;
      k := k + 1
    end;
    k := low;
    while k < high do begin a[k] := b[k]; k := k + 1 end
  end
end;

begin
  readln(n);
  distance := allocmem(8 * n * n);
  spare := allocmem(8 * n * n);
  seed := n;
  i := 0;
  while i < n * n do begin
    seed := (seed * 16807) mod 2147483647;
    distance[i] := 1 + seed mod 100000;
    i := i + 1
  end;
  relax(distance, n);
  sort(distance, spare, 0, n * n);
  write(distance[n * n div 2]); writeln
end.
