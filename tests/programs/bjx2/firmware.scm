;;; The bare machine. It stops once the ROM only waits for input that has ended.
;; file: --rom firmware.bjx2
;; input: firmware.txt
;; run: --jit off
;; run: --jit always
;; run: --jit hot --board raspi4b
