"""The JFTT machine: its instruction set (`machine`), its code files (`reader`) and its simulator (`simulator`)."""
