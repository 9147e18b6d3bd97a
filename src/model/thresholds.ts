// What the detectors need of the `thresholds` options, which describe each of these.

export interface LeakThresholds {
  leakMinBytes: number;
  leakMinNativeBytes: number;
  leakMinHandles: number;
  leakMinRatio: number;
  leakCriticalIntervals: number;
}

export interface PressureThresholds {
  heapWarningRatio: number;
  heapCriticalRatio: number;
  heapStormRatio: number;
  containerWarningRatio: number;
  containerCriticalRatio: number;
}

export interface GcThresholds {
  gcWarningRatio: number;
  gcCriticalRatio: number;
}

export type DetectionThresholds = LeakThresholds & PressureThresholds & GcThresholds;
