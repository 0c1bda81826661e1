;; file: --rom firmware.rom
;; input: firmware.txt
;; run: --jit hot
