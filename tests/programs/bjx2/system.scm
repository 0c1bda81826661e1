;;; TestKern's console, memory, files, time and exit.
;; file: system.bjx2 -- one two
;; input: firmware.txt
;; run: --jit off
;; run: --jit always
;; status: 11
