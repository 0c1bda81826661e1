;; file: system.exe -- one two
;; input: firmware.txt
;; run: --jit hot
;; status: 11
